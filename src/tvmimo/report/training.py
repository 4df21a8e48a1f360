"""The answers on training and prediction. The terminal shows what precedes the first semicolon."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tvmimo.findings.training import comparable, halving_distances, middle_row, pooled_schedules
from tvmimo.findings.units import length_text, rounded
from tvmimo.prediction.ageing import PREDICTOR
from tvmimo.prediction.decision import INTERPOLATION_CODES

TRAINING_TABLES = ("prediction", "predictability", "training", "break_even")
NOTABLE_GAIN, NOTABLE_STRETCH = 0.02, 1.1
RIVAL = (
    "transmit CSI pays while precoding, less its training, beats equal power without that "
    "training, for a receiver that follows the channel by itself"
)
VERDICTS = {
    "easier": "easier to predict than the data",
    "harder": "harder to predict than the data",
    "alike": "about as predictable as the data",
    "cannot tell": "too uncertain to compare with the data",
}


def training_answers(tables: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    """From one dataset's rows of TRAINING_TABLES and `notes`."""
    if tables["prediction"].empty:
        return {"Training": "the data cannot tell; the records are too short"}
    notes = tables["notes"]
    interpolated = notes.record[notes.code.isin(INTERPOLATION_CODES)].nunique()
    caveat = ""
    if interpolated:
        count = f"{interpolated} records were" if interpolated > 1 else "1 record was"
        caveat = f" (optimistic, as {count} interpolated, which looks ahead)"
    return {
        "Training": _training(tables["training"], tables["break_even"], caveat),
        "Prediction": _prediction(tables["prediction"], tables["predictability"], caveat),
    }


def _speed(speed_mps: float) -> str:
    return "its own speed" if np.isnan(speed_mps) else f"{rounded(3.6 * speed_mps, 2)} km/h"


def _training(training: pd.DataFrame, break_even: pd.DataFrame, caveat: str) -> str:
    if training.empty:
        return "the data cannot tell; neither the spacing nor the interval of snapshots is known"
    pooled = pooled_schedules(training)
    speeds = pooled[pooled.metric == "rcd"].groupby("speed_mps", dropna=False)
    advice = [_advice(rows.set_index("predictor")) for _, rows in speeds]
    usual = advice.pop(len(advice) // 2)
    limits = comparable(break_even)
    plain, predicted = (_pays(limits[limits.predictor == name]) for name in ("none", PREDICTOR))
    rest = advice + [f"with prediction, transmit CSI {predicted}"] * (predicted != plain)
    first, records = training.iloc[0], comparable(training).record.nunique()
    rest.append(
        f"the rates assume trainings of {length_text(np.nan, first.training_s, 2)} "
        f"at a pilot SNR of {first.pilot_snr_db:g} dB, no feedback delay, and no other CSI"
        + f" (medians of {records} records)"
        * (records > 1)
    )
    rest += [RIVAL] * bool((limits.outcome != "no meaning").any())
    return "; ".join([f"{usual}{caveat}, and transmit CSI {plain}", *rest])


def _advice(rows: pd.DataFrame) -> str:
    plain, predicted = rows.loc["none"], rows.loc[PREDICTOR]
    lead = f"at {_speed(plain.speed_mps)}"
    if plain.outcome == "too fast":
        if predicted.outcome == "too fast":
            return f"{lead} no training keeps up, even with prediction"
        return f"{lead} only prediction keeps up, with training {_schedule(predicted)}"
    gain = predicted.net_bits / max(plain.net_bits, 1e-20) - 1
    gains = f"gains {'at least ' * (predicted.outcome == 'below a snapshot')}{gain:.0%}"
    effect = gains
    if gain < NOTABLE_GAIN:
        is_bound = predicted.outcome in ("below a snapshot", "too coarse")
        effect = "cannot be judged at this sampling" if is_bound else "gains next to nothing"
    elif predicted.interval_s > NOTABLE_STRETCH * plain.interval_s:
        effect = f"stretches that to {_interval(predicted)} and {gains}"
    elif NOTABLE_STRETCH * predicted.interval_s < plain.interval_s:
        effect = f"{gains} if it trains every {_interval(predicted)}"
    return f"{lead} train {_schedule(plain)}, where prediction {effect}"


def _schedule(row: pd.Series) -> str:
    return f"every {_interval(row)} for {rounded(row.net_bits)} bit/s/Hz"


def _interval(row: pd.Series) -> str:
    doubt = {"at least": " or more", "too coarse": " (a guess, as the snapshots are too coarse)"}
    return length_text(np.nan, row.interval_s, 2) + doubt.get(row.outcome, "")


def _pays(rows: pd.DataFrame) -> str:
    if (rows := rows[rows.outcome != "no meaning"]).empty:
        return "has nothing to precode"
    row = middle_row(rows, "speed_mps", "speed_ratio")
    if row.outcome == "never":
        return "pays at no speed"
    speed = _speed(row.speed_mps)
    if np.isnan(row.speed_mps):
        speed = f"{rounded(row.speed_ratio, 2)} times that speed"
    doubt = {"at least": " at least", "too coarse": " (a guess, as the snapshots are too coarse)"}
    return f"pays up to {speed}{doubt.get(row.outcome, '')}"


def _prediction(prediction: pd.DataFrame, predictability: pd.DataFrame, caveat: str) -> str:
    distances = halving_distances(prediction)

    def lasts(predictor: str) -> str:
        row = middle_row(distances[distances.predictor == predictor], "distance_wl", "distance_s")
        length = f"{rounded(row.lag, 2)} snapshots" if row.lag > 0 else "the longest lag"
        if row[["distance_wl", "distance_s"]].notna().any():
            length = length_text(row.distance_wl, row.distance_s, 2)
        return f"over {length}" if np.isnan(row.lag) else length

    lead = f"half the capacity lasts {lasts(PREDICTOR)} with it and {lasts('none')} without{caveat}"
    parts = [lead, f"a plain Wiener filter reaches {lasts('wiener')}"]
    for verdict, words in VERDICTS.items():
        rows = predictability[predictability.verdict == verdict]
        if named := [f"{row.model} ({row.gap_db:+.1f} dB)" for row in rows.itertuples()]:
            parts.append(f"{', '.join(named)} {'are' if len(named) > 1 else 'is'} {words}")
    return "; ".join(parts)
