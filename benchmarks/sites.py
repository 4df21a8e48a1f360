"""python -m benchmarks.sites: new sites on the ray-traced cells and the measured robot runs."""

import runpy
import time
import tracemalloc
import warnings
from collections import deque
from collections.abc import Iterable
from functools import partial

import numpy as np
from scipy.stats import wasserstein_distance
from threadpoolctl import threadpool_limits

import tvmimo
from benchmarks.timing import best_seconds, print_header, print_row
from tests.helpers import ROOT, SHARED_DATA
from tvmimo.core.record import SPEED_OF_LIGHT_MPS
from tvmimo.science.metrics.capacity import fresh_capacities
from tvmimo.science.models.sites.fitted import Ends, FittedSite, port_covariance
from tvmimo.science.models.sites.scoring import UNITS, Scorer, gaps, verdict_on

FITTED, DRAWN = 8, 96
LAG_STEPS, LAG_TONES = 5, 3  # λ/2, and about 1 MHz


def main() -> None:
    if not SHARED_DATA.is_dir():
        print("The part sites needs the outside data in ../shared/data.")
        return
    # The robot runs are noisy, and some traced sites hardly fade. Both get warnings.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=UserWarning):
        gap_titles = "Unseen to drawn", "Drawn to real"
        print_header("Simulated cell", *gap_titles, "Capacity", "In time", "In frequency")
        for cell in ("etoile", "munich"):
            records = list(cell_records(cell))
            model = tvmimo.fit_sites(records[:FITTED])
            print_row(cell, *(f"{each:.2f}" for each in coverage(model, records)))
        _print_costs(model, records)
        _print_robot()


def cell_records(cell: str) -> Iterable[tvmimo.Record]:
    sounder = runpy.run_path(str(SHARED_DATA / "cell/sound.py"))
    arrays = runpy.run_path(str(ROOT / "examples/site_codebook.py"))
    for path in sorted((SHARED_DATA / "cell" / cell).glob("site*.npz")):
        site = dict(np.load(path))
        yield tvmimo.load_record(
            sounder["sound"](site),
            axes=["time", "tone", "rx", "tx"],
            carrier_hz=float(site["carrier_hz"]),
            spacing_m=float(SPEED_OF_LIGHT_MPS / site["carrier_hz"] / 10),
            tone_offsets_hz=sounder["TONES_HZ"].tolist(),
            tx_array=arrays["STATION"],
            rx_array=arrays["TERMINAL"],
        )


def coverage(model: tvmimo.Model, records: list[tvmimo.Record]) -> list[float]:
    """Two gaps, and the distances of three spreads from the unseen sites'.

    Each is over the same for the fitted records, which are the first.
    """
    real, real_values = _describe(records)
    drawn, drawn_values = _describe(model.stream_wideband(DRAWN))
    gap = gaps(real[FITTED:], real[:FITTED]).mean()
    spreads = [
        wasserstein_distance(ours, theirs[FITTED:])
        / wasserstein_distance(theirs[:FITTED], theirs[FITTED:])
        for ours, theirs in zip(drawn_values.T, real_values.T, strict=True)
    ]
    return [gaps(real[FITTED:], drawn).mean() / gap, gaps(drawn, real).mean() / gap, *spreads]


def _describe(records: Iterable[tvmimo.Record]) -> tuple[np.ndarray, np.ndarray]:
    covariances, values = [], []
    for record in records:
        channel = record.channel / record.channel.std()
        covariance = port_covariance(channel, "tx").ravel()
        covariances.append(covariance / np.linalg.norm(covariance))
        in_time = np.mean(channel[LAG_STEPS:] * channel[:-LAG_STEPS].conj())
        in_frequency = np.mean(channel[:, LAG_TONES:] * channel[:, :-LAG_TONES].conj())
        capacity_bits = fresh_capacities(channel[::8, ::4], 100.0)[1].mean()
        values.append([capacity_bits, abs(in_time), abs(in_frequency)])
    return np.array(covariances), np.array(values)


def _print_costs(model: tvmimo.Model, records: list[tvmimo.Record]) -> None:
    def draw(
        source: tvmimo.Model | tvmimo.Slots, count: int, tones_hz: np.ndarray | None = None
    ) -> None:
        deque(source.stream_wideband(count, 0, tones_hz), maxlen=0)

    def peak_bytes(count: int) -> int:
        tracemalloc.start()
        draw(model, count)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    def fit_s(count: int) -> float:
        start_s = time.process_time()
        tvmimo.fit_sites(records[:FITTED] * (count // FITTED))
        return time.process_time() - start_s

    joints = [tvmimo.fit(record) for record in records[:FITTED]]
    fine_hz = (np.arange(360) - 179.5) * 30e3
    sites_s, joints_s = best_seconds(
        partial(draw, model, 4 * FITTED, fine_hz),
        lambda: [draw(joint, 4, fine_hz) for joint in joints],
        rounds=3,
        clock=time.process_time,
    )
    timing = {"interval_s": 1 / 28e3, "speed_mps": 8.0}
    of_sites, of_joints = model.slots(**timing), [joint.slots(**timing) for joint in joints]
    site_slots_s, joint_slots_s = best_seconds(
        partial(draw, of_sites, 16 * FITTED, fine_hz),
        lambda: [draw(each, 16, fine_hz) for each in of_joints],
        rounds=3,
        clock=time.process_time,
    )
    print_header("Cost", "Ratio")
    print_row(
        "Memory for 1,000 sites, over that for 10", f"{peak_bytes(1000) / peak_bytes(10):.2f}"
    )
    print_row("Time to fit 32 sites, over that for 8", f"{fit_s(32) / fit_s(8):.1f}")
    print_row("Time for tracks on 360 tones, over joint's", f"{sites_s / joints_s:.2f}")
    print_row("The same for slots", f"{site_slots_s / joint_slots_s:.2f}")


def _print_robot() -> None:
    print_header("Measured robot runs: error of drawn sites, over a replay's", *UNITS)
    scorer = Scorer(100.0, has_delays=True)
    for runs in ("los", "nlos"):
        files = sorted((SHARED_DATA / "robot" / runs).glob("*.npz"))
        records = tvmimo.load_records(files, interpolated=True)
        joints = [tvmimo.fit(record)._fitted for record in records]
        real = [
            scorer.of_record(record, FittedSite(joint, 0.0, Ends.of(joint.sounding)))
            for record, joint in zip(records, joints, strict=True)
        ]
        errors = scorer.leave_out(joints, real, seed=0)[1]
        cells = [
            f"{drawn.mean() / replay.mean():.2f}, {verdict_on(drawn, replay)}"
            for drawn, replay in zip(errors.drawn.T, errors.replay.T, strict=True)
        ]
        print_row(runs, *cells[: len(UNITS)])  # three nodes are no array, so have no gap


if __name__ == "__main__":
    main()
