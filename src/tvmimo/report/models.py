"""Which model to use for a dataset, in words."""

from typing import Any

import pandas as pd

from tvmimo.findings.scores import fairest_split

LARGE_ERROR = 0.10
HIGH_CORRELATION = 0.6


def model_answer(dataset: Any, ranking: pd.DataFrame) -> str:
    split = fairest_split(ranking)
    ranking = ranking[ranking.split == split].set_index("model")
    if (models := ranking[ranking.verdict != "floor"]).empty:
        return "none could be scored"
    best, error = models.index[0], models.rms_error.iloc[0]
    tied = list(models.index[models.verdict == "tied"])
    where = "on the tone that it was fitted to"
    if split == "held_out":
        where = "on the other side of the band"
    if error > LARGE_ERROR:
        text = f"none, as even the best, {best}, has an RMS capacity error of {error:.1%} {where}"
    elif tied:
        text = f"{' or '.join([best, *tied])}, which the data cannot tell apart, "
        text += f"with RMS capacity errors from {error:.1%} {where}"
    else:
        text = f"{best}, with an RMS capacity error of {error:.1%} {where}"
    details = [f"{name} has {models.rms_error[name]:.1%}" for name in models.index[1:2]]
    if split == "held_out":
        alike = f"the two sides correlate at {dataset.held_out_correlation:.2f}"
        if dataset.held_out_correlation > HIGH_CORRELATION:
            text += f", a weak test, as {alike}"
        else:
            details.append(alike)
        details.append(f"replaying the fitted side errs by {ranking.rms_error['floor']:.1%}")
    return "; ".join([text, *details])
