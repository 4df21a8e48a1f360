"""Which of a tracker's paths are real. A tracker finds paths in any fading, and a model made of
those would repeat its record. Tones that are alike share that fading, so no trial on them shows it.
"""

import numpy as np

from tvmimo.core.precision import TINY
from tvmimo.science.covariances import outer_sum
from tvmimo.science.models.joint.knots import Knots
from tvmimo.science.models.joint.tracking import Track
from tvmimo.science.moments import effective_rank

NEIGHBOURHOOD_CYCLES_A_WL = 0.35  # to either side of a path's Doppler
BEND_WL = 30.0  # a smooth phase is a parabola, with one more degree for each such length
JUDGED_TONES = 3
# The sharpness that the strongest paths need, with many independent tones and with one.
SHARP_WITH_MANY, SHARP_WITH_ONE = 0.66, 0.78
SHARP_ALONE, LEAST_SHARE_ALONE = 0.96, 0.1
LEAST_SHARE = 0.35
WITHIN_PATHS = 0.35  # of the change across tones; fading of one delay profile has about twice that


def sharpness(track: Track, channel: np.ndarray, knots: Knots, spacing_wl: float) -> float:
    """The share of the power in a path's direction, and near its Doppler, that is one line.

    A line is a wave whose phase is smooth along the whole stretch. A true path is one, and a
    cluster is not, however well the track has bent to its fading.
    """
    steps, tones = channel.shape[:2]
    place, degree = np.linspace(-1, 1, steps), 2 + int(steps * spacing_wl / BEND_WL)
    terms = int(np.clip(2 * NEIGHBOURHOOD_CYCLES_A_WL * steps * spacing_wl, 4 * degree, steps - 1))
    slow = np.linalg.qr(np.polynomial.legendre.legvander(place, terms))[0].astype(np.float32)
    carrier_rad, shares = track.phase_rad(knots), []
    for tone in range(0, tones, -(-tones // JUDGED_TONES)):
        envelope = track.envelope[:, tone]
        phase_rad = carrier_rad[:, tone % carrier_rad.shape[1]] + np.unwrap(np.angle(envelope))
        weights = np.abs(envelope) + 1e-20
        smooth_rad = np.polynomial.Legendre.fit(
            place, phase_rad, degree, w=weights / weights.max() + 1e-6
        )(place)
        turns = np.exp(-1j * smooth_rad).astype(np.complex64)
        near = slow.T @ (channel[:, tone].reshape(steps, -1) * turns[:, None])
        direction = np.linalg.svd(near[:degree], full_matrices=False).Vh[0]
        power = np.abs(near @ direction.conj()) ** 2
        shares.append(power[:degree].sum() / (power.sum() + TINY))
    return float(np.mean(shares))


def are_sharp(tracks: list[Track], sharp: np.ndarray, share: float, channel: np.ndarray) -> bool:
    """Whether the strongest tracks, which take `share` of the power, are paths on the whole."""
    needed = SHARP_WITH_MANY + (SHARP_WITH_ONE - SHARP_WITH_MANY) / effective_rank(
        outer_sum(channel, 1)
    )
    weights = [track.power + TINY for track in tracks]
    return bool(np.average(sharp, weights=weights) > needed and share > LEAST_SHARE)


def clear_lines(tracks: list[Track], sharp: np.ndarray, total_power: float) -> list[Track]:
    """Paths that are beyond doubt on their own, such as a line of sight among clusters."""
    return [
        track
        for track, own in zip(tracks, sharp, strict=True)
        if own > SHARP_ALONE and track.power > LEAST_SHARE_ALONE * total_power
    ]


def have_own_delays(tracks: list[Track]) -> bool:
    """Whether the tones differ in the phases between the tracks, rather than within each track.

    Then each track recurs on every tone. Pieces that were cut from one fading process do not.
    """

    def change(covariance: np.ndarray) -> float:
        """The power that is no copy of one waveform."""
        return float(np.linalg.eigvalsh(covariance)[:-1].sum())

    across_tones = np.array([outer_sum(track.envelope, 1) for track in tracks])
    rounding = 1e-5 * np.linalg.trace(across_tones).real.sum()
    within = sum(change(each) for each in across_tones) + rounding
    return bool(within < WITHIN_PATHS * change(across_tones.sum(axis=0)))
