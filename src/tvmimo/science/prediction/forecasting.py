"""Run a predictor along a track: refit it now and then, and show it nothing of the future."""

from collections.abc import Iterator

import numpy as np

from tvmimo.science.prediction.base import Link, Predictor


def forecasts(
    kind: type[Predictor],
    link: Link,
    estimates: np.ndarray,
    blocks: list[np.ndarray],
    lags: np.ndarray,
) -> Iterator[np.ndarray]:
    """`[start, lag, tone, rx, tx]` for each block of starts, refitted at the block's first.

    `lags` begin with 0 and 1.
    """
    predictor = kind(link, lags[1:])
    for starts in blocks:
        predictor.refit(estimates[: starts[0] + 1])
        asked = np.union1d(starts - 1, starts)
        ahead = predictor.predict(estimates[: starts[-1] + 1], asked)
        own = np.searchsorted(asked, starts)
        now = predictor.present(estimates[starts], ahead[own - 1, 0])
        yield np.concatenate([now[:, None], ahead[own]], axis=1)
