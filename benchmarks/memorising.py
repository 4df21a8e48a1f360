"""Whether the joint model repeats its record, on planted processes with no non-fading part."""

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

import tvmimo
from benchmarks.timing import print_header, print_row
from tests.helpers import as_record, complex_normal, gaussian_channel, ray_channel
from tvmimo.science.metrics.checks import rms_correlation

PROCESSES = {
    "independent": "Gaussian, independent antennas",
    "correlated": "Gaussian, correlated antennas",
    "clustered": "Gaussian, four clusters of 10°",
    "specular": "Five paths of random phase",
}
TONES = {1: "1 tone", 2: "2 tones", 4: "4 tones", 64: "64 close tones"}


def main() -> None:
    print_header("Process", *TONES.values())
    with threadpool_limits(1):
        for kind, label in PROCESSES.items():
            print_row(label, *(f"{correlation_ratio(kind, tones, 12):.2f}" for tones in TONES))


def correlation_ratio(kind: str, tones: int, records: int) -> float:
    """How realisations correlate with the fitted tones, over how fresh draws of the process do."""
    squares = []
    for seed in range(records):
        draw = _process(kind, np.random.default_rng(seed))
        # The 64 are mixed from four taps, so that the band's ends correlate at about 0.6.
        mixing = np.exp(-0.9j * np.outer(np.linspace(-0.5, 0.5, tones), np.arange(4)))
        record = as_record(
            np.einsum("fd,ndrt->nfrt", mixing, draw(4)) if tones == 64 else draw(tones)
        )
        fitted = list(record.channel.swapaxes(0, 1))[:: 1 + tones // 8]
        ours = list(tvmimo.fit(record, "joint").stream(32, seed))
        fresh = list(draw(32).swapaxes(0, 1))
        squares.append([rms_correlation(some, fitted) ** 2 for some in (ours, fresh)])
    of_model, of_process = np.sqrt(np.mean(squares, axis=0))
    return float(of_model / of_process)


def _process(kind: str, rng: np.random.Generator) -> Callable[[int], np.ndarray]:
    """Draws tones of an 8×8 link over 40λ. The geometry is the same in every draw."""
    if kind == "clustered":
        angles = (rng.uniform(0, 360, (2, 4, 1)) + 10 * rng.normal(size=(2, 4, 100))).reshape(2, -1)
        return lambda tones: ray_channel(*angles, complex_normal(rng, tones, 400))
    if kind == "specular":
        angles = rng.uniform(0, 360, (2, 5))
        return lambda tones: ray_channel(*angles, np.exp(2j * np.pi * rng.random((tones, 5))))
    mixing = (0.7 if kind == "correlated" else 0.0) ** np.abs(np.arange(8) - np.arange(8)[:, None])
    return lambda tones: mixing @ gaussian_channel(rng, (400, tones, 8, 8)) @ mixing
