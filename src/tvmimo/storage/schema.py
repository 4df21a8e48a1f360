"""The columns of every table. docs/results.md says what they mean.

Each table starts with `dataset`. A column is a float unless its name is listed by type below.
"""

_LAG = "lag distance_wl distance_s"
_STEP = "step position_wl position_s"
_CURVE = f"record source split metric {_LAG} capacity_bits std_error_bits"
_REGION = f"record region {_STEP} length_wl length_s level_range_db"
_STALE = f"{_LAG} threshold_bits searched_wl searched_s"
_SCHEDULE = "interval_s net_bits outcome refresh_s record group"
_ERROR = "rms_error rms_error_low rms_error_high realisation_noise records"

STUDY_TABLES = {
    "datasets": "description origin environment folder records stationary_wl stationary_s "
    "stationarity correlation_length_wl correlation_length_s correlation_length_source "
    "matrix_stationary_wl matrix_stationary_s region_wl region_wl_low region_wl_high region_s "
    "region_s_low region_s_high region_outcome held_out_correlation delay_spread_s "
    "coherence_bandwidth_hz subband_hz region_level_range_db",
    "records": "record file sha256 snapshots tones rx tx carrier_hz spacing_wl interval_s snr_db",
    "notes": "record level code message",
    "regions": _REGION,
    "collinearity": f"record {_STEP} collinearity",
    "stationarity": "test length_wl length_s rejection_rate windows samples",
    "matrix_distance": f"record side {_LAG} matrix_distance",
    "temporal_correlation": f"record model {_LAG} real imag",
    "local_power": f"record model {_STEP} mean_power fading_power",
    "clusters": "record cluster aod_deg aoa_deg aod_spread_deg aoa_spread_deg power_share "
    "zod_deg zoa_deg zod_spread_deg zoa_spread_deg",
    "cluster_powers": f"record cluster {_STEP} power",
    "cluster_fit": f"record {_STEP} fit_error",
    "spectra": f"record kind {_STEP} spectrum",
    "models": "record model split file parameters record_numbers seed realisations",
    "capacity": _CURVE,
    "capacity_tracked": _CURVE,
    "refresh": f"record source metric {_STALE}",
    "refresh_distances": f"record source criterion outcome {_STALE}",
    "errors": f"model split metric {_LAG} {_ERROR}",
    "errors_tracked": f"model split metric {_LAG} {_ERROR}",
    "scores": f"model split metric band {_ERROR}",
    "ranking": "model split rank rms_error verdict rms_error_low rms_error_high",
    "next_stretch": f"model {_ERROR} floor rank verdict",
    "similarity": "record source split data_correlation mutual_correlation",
    "check_curves": "record source check x y",
    "checks": "model check distance unit records",
    "selectivity": "record delay_spread_s coherence_bandwidth_hz subband_hz tone_spacing_hz "
    "searched_hz precoding_gain_bits band_hz delay_spread_outcome",
    "frequency_offset": "record source tones offset_hz real imag tcd_bits rcd_bits uninformed_bits",
    "delay_doppler": "record first_delay_s last_delay_s last_doppler_per_wl last_doppler_hz "
    "spectrum",
    "prediction": f"record predictor {_LAG} nmse capacity_bits tcd_bits",
    "model_prediction": f"record source draw predictor {_LAG} nmse capacity_bits tcd_bits",
    "predictability": "model gap_db gap_db_low gap_db_high verdict records",
    "schedules": f"link csi speed_mps {_SCHEDULE}",
    "speed_curves": f"link csi speed_mps speed_ratio {_SCHEDULE}",
    "gains": "link choice rival speed_mps gain outcome",
    "speed_limits": "link choice rival speed_mps speed_ratio outcome",
    "groups": "group record",
    "multi_user": f"source group {_LAG} sum_bits one_user_bits",
    "multi_user_scores": f"model split {_ERROR} floor rank verdict",
    "site_widths": "trait width unit outcome",
    "site_spread": "metric source low median high unit",
    "site_scores": "metric drawn_error replay_error unit verdict records",
    "large_scale": "parameter mean deviation unit records",
    "training": "record metric predictor speed_mps interval_s net_bits outcome uninformed_bits "
    "training_s pilot_snr_db",
    "net_rate": "record metric predictor speed_mps interval_s net_bits",
    "break_even": "record predictor speed_mps speed_ratio outcome",
    "claims": "claim statement verdict figure evidence rule caveat",
}

# What stages hand to each other on the way to the tables above.
_WORKING_TABLES = {
    "rejections": "record test length_wl length_s rejected windows samples",
    "regions_by_demand": f"{_REGION} demand resolution_wl resolution_s shortest_wl shortest_s",
    "window": "stationary_wl stationary_s stationarity correlation_length_wl "
    "correlation_length_s correlation_length_source",
    "fitted": "record model split file parameters record_numbers",
    **dict.fromkeys(["curves", "stretch_curves", "group_curves"], f"{_CURVE} group_bits"),
}

COLUMNS = {
    name: ("dataset", *columns.split())
    for name, columns in (STUDY_TABLES | _WORKING_TABLES).items()
}

_TEXT = (
    "dataset record source split metric model test side kind band check unit description origin "
    "environment folder stationarity correlation_length_source file sha256 level code message "
    "claim statement verdict evidence rule caveat region_outcome demand criterion outcome "
    "link csi choice rival predictor delay_spread_outcome trait parameter"
)
_WHOLE = (
    "lag step cluster records snapshots tones rx tx windows samples rejected parameters "
    "record_numbers seed region rank realisations draw group"
)
TYPES = {
    **dict.fromkeys(_TEXT.split(), "text"),
    **dict.fromkeys(_WHOLE.split(), "whole"),
    "spectrum": "list32",
    **dict.fromkeys(["group_bits", "x", "y"], "list64"),
}
