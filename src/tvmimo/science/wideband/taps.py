"""A wideband channel as taps of fixed delay, which is the form that link simulators take."""

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.science.wideband.delays import Profile

MAX_TONES = 2**15
TAPS_A_RESOLUTION = 1.5
MARGIN_TAPS = 4
WEAKEST_SHARE = 1e-6
ERROR_SHARE = 1e-6


class TapGrid:
    """Even delays, close enough to give any of the profile's within the band, even as it drifts."""

    def __init__(self, profile: Profile, drift_s: float, fitted_hz: np.ndarray) -> None:
        margin_hz = np.median(np.diff(np.unique(fitted_hz)))
        low_hz, high_hz = fitted_hz.min() - margin_hz, fitted_hz.max() + margin_hz
        step_s = 1 / (TAPS_A_RESOLUTION * (high_hz - low_hz))
        places = profile.delay_s / step_s
        reach = drift_s / step_s + MARGIN_TAPS
        taps = np.arange(np.floor(places.min() - reach), np.ceil(places.max() + reach) + 1)
        # Of all gains that give the same tones, take those that best follow the profile.
        beyond = np.maximum(np.abs(taps[:, None] - places) - drift_s / step_s, 0)
        prior = np.exp(-(beyond**2) / 2.5) @ profile.share
        taps, prior = taps[prior > WEAKEST_SHARE], prior[prior > WEAKEST_SHARE]
        self.delays_s = taps * step_s
        self.offsets_hz = np.linspace(low_hz, high_hz, int(np.ptp(taps)) + 2)
        responses = np.exp(-2j * np.pi * np.outer(self.offsets_hz, self.delays_s))
        covariance = (responses * prior) @ responses.conj().T + ERROR_SHARE * np.eye(len(responses))
        # [tap, tone]: from the channel at `offsets_hz` to the gains
        self.to_gains = (prior[:, None] * np.linalg.solve(covariance, responses).conj().T).astype(
            np.complex64
        )


def even_tones(fitted_hz: np.ndarray, count: int | None, spacing_hz: float | None) -> np.ndarray:
    """An OFDM grid about the middle of the fitted band. What is not given makes it fill that."""
    if spacing_hz is not None and not spacing_hz > 0:
        raise InputError(f"The tone spacing is {spacing_hz:g} Hz. Give a positive one.")
    width_hz = np.ptp(fitted_hz)
    if spacing_hz is None:
        spacing_hz = width_hz / max((count or 1) - 1, 1)
    if count is None and spacing_hz > width_hz:
        raise InputError(
            f"The tone spacing is wider than the fitted band, of {width_hz / 1e6:g} MHz. "
            "Give a smaller one."
        )
    count = count or int(width_hz / max(spacing_hz, width_hz / 2 / MAX_TONES) + 1e-9) + 1
    if count > MAX_TONES:
        raise InputError(f"That grid has more than the limit of {MAX_TONES:,} tones. Thin it.")
    return fitted_hz.min() + width_hz / 2 + (np.arange(count) - (count - 1) / 2) * spacing_hz
