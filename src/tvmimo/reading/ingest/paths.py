"""Path lists, as QuaDRiGa and Sionna give them, turned into tones."""

import numpy as np

from tvmimo.core.errors import InputError
from tvmimo.reading.ingest.axes import Axes
from tvmimo.reading.ingest.contents import Scaled

_LONGEST_DELAY_S = 1.0  # beyond any satellite's, and below most delays in ns or µs
_WIDEST_SPREAD_S = 1e-2  # between paths: 3,000 km


def read_delays_s(delays: Scaled | None, axes: Axes) -> np.ndarray:
    """`[record, time, path, rx, tx]`, with axes of 1 for what the delays do not depend on."""
    if delays is None:
        raise InputError("a path list needs its delays. Name their variable under `delays`.")
    name, values = delays.variable.name, delays.read().reshape(axes.unfolded(delays.variable).shape)
    for arranged in (values, values.T):
        if shape := axes.aligned(arranged.shape, "path"):
            break
    else:
        raise InputError(
            f"{name!r} is {' × '.join(map(str, values.shape))}, which does not give one delay for "
            f"each path of {axes}. Check `axes` and `delays`, or save the delays in the shape of "
            "the channel."
        )
    delays_s = axes.in_standard_order(arranged.reshape(shape))[..., 0]
    real_s = np.where(delays_s > 0, delays_s, np.nan)  # 0 and -1 pad a list
    spreads_s = np.fmax.reduce(real_s, axis=2) - np.fmin.reduce(real_s, axis=2)
    longest = np.nanmax(values, initial=0)
    if longest >= _LONGEST_DELAY_S or np.any(spreads_s > _WIDEST_SPREAD_S):
        raise InputError(
            f"{name!r} reaches {longest:g} s, so it has another unit. Give that, as in "
            f"`delays: {{variable: {name}, unit: {'ns' if longest > 10 else 'us'}}}`."
        )
    return delays_s


def paths_to_tones(gains: np.ndarray, delays_s: np.ndarray, offsets_hz: np.ndarray) -> np.ndarray:
    """`[time, tone, rx, tx]` from `[time, path, rx, tx]`. The gains hold the phase at the carrier.

    NaN pads a list with fewer paths, so a value is missing only where every path is.
    """
    is_absent = np.isnan(gains) | np.isnan(delays_s)
    gains, delays_s = np.where(is_absent, 0, gains), np.nan_to_num(delays_s)
    tones = [np.sum(gains * np.exp(-2j * np.pi * f * delays_s), axis=1) for f in offsets_hz]
    return np.where(is_absent.all(axis=1, keepdims=True), np.nan, np.stack(tones, axis=1))
