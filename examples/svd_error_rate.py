"""The bit error rate of SVD precoding against CSI age:  svd_error_rate.py MODEL FIGURE.png

Two streams of QPSK share the power equally. The transmitter precodes with the singular vectors of
an old channel matrix. The receiver either knows the present channel, or is as out of date.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import tvmimo

STREAMS = 2
TOTAL_POWER = 1.0  # over unit noise, for a channel of unit mean power
LAGS = np.arange(31)


def bit_error_rates(channel: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """`[(fresh receiver, stale receiver), lag]`, for `channel[time, realisation, rx, tx]`."""
    starts = np.arange(0, len(channel) - LAGS[-1], 3)
    u, _, vh = np.linalg.svd(channel[starts], full_matrices=False)
    streams = min(STREAMS, *channel.shape[2:])
    precoder = vh[..., :streams, :].conj().mT * np.sqrt(TOTAL_POWER / streams)
    rates = np.empty((2, len(LAGS)))
    for lag in LAGS:
        effective = channel[starts + lag] @ precoder
        bits = rng.choice([-1, 1], (*effective.shape[:2], streams, 8, 2))
        symbols = bits @ np.array([1, 1j]) / np.sqrt(2)
        noise = rng.normal(size=(*effective.shape[:3], 8, 2)) @ np.array([1, 1j]) / np.sqrt(2)
        received = effective @ symbols + noise
        matched = effective.conj().mT
        fresh = np.linalg.solve(matched @ effective + np.eye(streams), matched @ received)
        stale = u[..., :streams].conj().mT @ received
        for row, estimate in enumerate((fresh, stale)):
            decided = np.sign(np.stack([estimate.real, estimate.imag], axis=-1))
            rates[row, lag] = np.mean(decided != bits)
    return rates


def main(model_path: str, figure_path: str) -> None:
    drawn = tvmimo.load_model(model_path).sample(50, seed=1)
    rates = bit_error_rates(drawn.channel, np.random.default_rng(1))
    print("age in snapshots, fresh receiver, stale receiver (simulated)")
    for lag, fresh, stale in zip(LAGS, *rates, strict=True):
        print(f"{lag}, {fresh:.2e}, {stale:.2e}")

    spacing_wl = drawn.sounding.spacing_wl
    figure = Figure((5, 3.4), layout="constrained")
    axes = figure.subplots()
    labels = ["Receiver has fresh CSI (MMSE)", "Receiver is stale too"]
    axes.semilogy(LAGS * (spacing_wl or 1), rates.T, label=labels)
    axes.set(xlabel=f"CSI age ({'λ' if spacing_wl else 'snapshots'})", ylabel="Bit error rate")
    axes.set_title(f"SVD precoding, simulated by the {drawn.name} model", fontsize=10)
    axes.legend()
    figure.savefig(figure_path, dpi=130)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except tvmimo.InputError as error:
        sys.exit(f"Error: {error}")
