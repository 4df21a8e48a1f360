"""Warnings that a model is asked for more than its record can tell.

An array shows the channel's correlation over each of its baselines, the vectors d from one element
to another. A baseline's response to a wave from the direction u is exp(j2π u·d). Where the response
of a new baseline is a combination of the old ones' in all directions, its correlation follows from
theirs, whatever the waves. What no combination gives, a model can only guess.

That judges flat arrays, by their geometry alone. Others are judged by the model's own waves.
"""

import inspect
import warnings

import numpy as np

from tvmimo.core.geometry import directions
from tvmimo.core.geometry.elements import Elements, even_directions
from tvmimo.core.record import Sounding
from tvmimo.science.models.bridge import MOST_BOOST, Bridge, pattern_boost

CORRELATION_ERROR = 0.03  # RMS, with which a record gives the correlation over one baseline
MOST_GUESSED_SHARE = 0.19  # docs/generate.md has the errors on each side of it
MOST_OPEN_SHARE = 0.15
MOST_UNSEEN_SHARE = 0.25
MOST_ELEMENTS, MOST_BASELINES = 1024, 2500  # of more, a sample is taken
DOPPLER_BASELINE_WL, MOST_GUESSED_DOPPLER = 0.25, 0.3
SHORTEST_TRACK_WL = 0.25
MOST_PASSES = 2.0  # over the fitted track: there and back


def warn(message: str) -> None:
    """A UserWarning that points at the caller's own line, however deep in tvmimo it arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("tvmimo."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def check_request(
    old_steps: int, old: Sounding, steps: int, new: Sounding, fitted_intervals: float
) -> None:
    """Warn of what the old arrays and track cannot support.

    `fitted_intervals` is the length of the fitted track, in old steps.
    """
    assert old.spacing_m and new.spacing_m
    _check_arrays(old, new)
    fitted_m, old_m = fitted_intervals * old.spacing_m, (old_steps - 1) * old.spacing_m
    _check_length(fitted_m, old_m, (steps - 1) * new.spacing_m)


def _check_arrays(old: Sounding, new: Sounding) -> None:
    assert old.wavelength_m
    for end in ("rx", "tx"):
        before, after = old.elements(end), new.elements(end)
        if before is None or after is None or after.is_same_as(before):
            continue
        if not (before.is_flat and after.is_flat):
            _check_pattern(end, before, after)
            continue
        share = guessed_share(*(each.xyz_m[:, :2] / old.wavelength_m for each in (before, after)))
        if share > MOST_GUESSED_SHARE:
            warn(
                f"The new {end} array is an extrapolation: the old one leaves {share:.0%} of the "
                "correlation between its elements open, so capacities and beams may be far off. "
                "Keep within the old array's size, spacing and axis, or fit a record from an "
                "array like the new one."
            )


def check_open_share(end: str, bridge: Bridge, covariance: np.ndarray) -> None:
    """For arrays that are not both flat. `covariance` is the model's own, at the old array."""
    if (share := bridge.open_share(covariance)) > MOST_OPEN_SHARE:
        warn(
            f"The new {end} array is an extrapolation: the old one leaves {share:.0%} of its "
            "power open, so capacities and beams may be far off. Keep nearer to the old array's "
            "rows, columns, slants and facing, or fit a record from an array like the new one."
        )


def _check_pattern(end: str, old: Elements, new: Elements) -> None:
    angles_rad = even_directions(2000)
    is_faint = pattern_boost(old, new, *angles_rad) > MOST_BOOST
    if (share := np.average(is_faint, weights=new.gain(*angles_rad))) > MOST_UNSEEN_SHARE:
        warn(
            f"The new {end} pattern is an extrapolation: {share:.0%} of it lies where the old one "
            "hardly saw, so waves from there are missing. Keep the old pattern and facing, or fit "
            "a record from an array like the new one."
        )


def _check_length(fitted_m: float, old_m: float, new_m: float) -> None:
    """A track that `adapt` made long before has had its warning."""
    if new_m > 1.01 * max(MOST_PASSES * fitted_m, old_m):
        warn(
            f"The track of {new_m:,.5g} m is an extrapolation: the model knows {fitted_m:.3g} m, "
            "and runs back and forth over them. The fading is new, but the surroundings repeat. "
            "For more places, draw from the models of more records."
        )


def check_doppler_from_bins(steps: int, new: Sounding) -> None:
    """For a model that draws its spectrum in FFT bins, which a short track makes wide."""
    assert new.spacing_wl
    if 0 < (length_wl := (steps - 1) * new.spacing_wl) < SHORTEST_TRACK_WL:
        warn(
            f"A track of {length_wl:.2g}λ is too short to hold the Doppler of the diffuse power, "
            "which may then stand still. Ask for slots, which have the right Doppler at any length."
        )


def check_doppler_from_angles(old: Sounding, new: Sounding) -> None:
    """For a model whose Doppler follows from its angles. A step along the track is a baseline."""
    if (new.spacing_m, new.interval_s) == (old.spacing_m, old.interval_s):
        return
    step_wl = DOPPLER_BASELINE_WL * directions(np.radians(old.heading_deg))
    moving_wl = getattr(old, f"{old.moving}_xy_m") / old.wavelength_m
    if guessed_share(moving_wl, np.array([(0, 0), step_wl])) > MOST_GUESSED_DOPPLER:
        warn(
            f"The Doppler at this speed or sampling is an extrapolation: the {old.moving} array "
            "cannot tell how fast each wave turns along the track. Use the joint model, which "
            "measures that."
        )


def guessed_share(old_xy_wl: np.ndarray, new_xy_wl: np.ndarray) -> float:
    """From 0 to 1: how much of the new array's baseline responses the old array's leave open.

    It is the error of the best linear estimate, over all directions and pairs of new elements.
    Over the sphere, two baselines' responses have the inner product sinc(2|d − d′|).
    """
    if len(new_xy_wl) < 2:
        return 0.0
    (old, _), (new, pairs) = _baselines(old_xy_wl), _baselines(new_xy_wl)
    old = np.r_[old, 0]  # each element with itself

    def inner(others: np.ndarray) -> np.ndarray:
        return np.sinc(2 * np.abs(old[:, None] - others))

    across = inner(new)
    weights = np.linalg.solve(inner(old) + CORRELATION_ERROR**2 * np.eye(len(old)), across)
    return float(np.average(1 - np.sum(weights * across, axis=0), weights=pairs))


def _baselines(xy_wl: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct ones, each as x + jy, and the number of pairs that have each."""
    places = xy_wl @ np.array([1, 1j])
    places = np.random.default_rng(0).permutation(places)[:MOST_ELEMENTS]
    apart = (places[:, None] - places)[~np.eye(len(places), dtype=bool)]
    distinct, pairs = np.unique(np.round(apart, 3), return_counts=True)
    kept = np.random.default_rng(0).permutation(len(distinct))[:MOST_BASELINES]
    return distinct[kept], pairs[kept]
