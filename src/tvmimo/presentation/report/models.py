"""Which model to use for a dataset, in words."""

from typing import Any

import pandas as pd

from tvmimo.presentation.findings.scores import fairest_split

LARGE_ERROR = 0.10
HIGH_CORRELATION = 0.6


def ranked_on_unseen(
    ranking: pd.DataFrame, next_stretch: pd.DataFrame
) -> tuple[pd.DataFrame, bool]:
    """The models from the best on, and whether the band's other side ranked them.

    Where there is only one tone, the next stretch does.
    """
    if fairest_split(ranking) != "held_out":
        return next_stretch, False
    return ranking[(ranking.split == "held_out") & (ranking.verdict != "floor")], True


def model_answer(dataset: Any, ranking: pd.DataFrame, next_stretch: pd.DataFrame) -> str:
    models, is_by_band = ranked_on_unseen(ranking, next_stretch)
    if models.empty:
        return "none, as no model could be scored on data that it has not seen"
    if not is_by_band:
        return "; ".join(_choice(models, "on the next stretch"))
    text, *details = _choice(models, "on this track")
    alike = f"the band's two sides correlate at {dataset.held_out_correlation:.2f}"
    if dataset.held_out_correlation > HIGH_CORRELATION:
        text += f", a weak test, as {alike}"
    else:
        details.append(alike)
    floor = ranking.rms_error[ranking.verdict == "floor"].item()
    details.append(
        f"it was fitted to one side and scored on the other, which differ by {floor:.1%}"
    )
    return "; ".join([text, *details])


def next_stretch_answer(ranking: pd.DataFrame, next_stretch: pd.DataFrame) -> str:
    """How far the model that best imitates this track carries beyond it."""
    if next_stretch.empty:
        return "the data cannot tell; the records are too short to halve"
    ahead, best = next_stretch.set_index("model"), next_stretch.iloc[0]
    here = ranking[(ranking.split == "held_out") & ranking.model.isin(ahead.index)]
    name = here.model.iloc[0] if len(here) else best.model
    own = ahead.loc[name]
    text = f"{name} errs by {own.rms_error:.1%} there"
    if len(here):
        text += f", against {here.rms_error.iloc[0]:.1%} on this track"
    details = ["it was fitted to each track's first half and scored on the second"]
    details.append(f"the two halves themselves differ by {best.floor:.1%}")
    if own.rms_error_high > 0:
        details.append(f"the 95% interval is {own.rms_error_low:.1%} to {own.rms_error_high:.1%}")
    if len(others := ahead.drop(name)):
        rival = others.iloc[0]
        is_tied = "worse" not in (own.verdict, rival.verdict)
        chance = ", and that difference could be chance" if is_tied else ""
        details.append(f"{rival.name} errs by {rival.rms_error:.1%}{chance}")
    return "; ".join([text, *details])


def _choice(models: pd.DataFrame, where: str) -> list[str]:
    """The lead, and the runner-up if there is one, from models in the order of their rank."""
    best, error = models.model.iloc[0], models.rms_error.iloc[0]
    if error > LARGE_ERROR:
        text = f"none, as even the best, {best}, has an RMS capacity error of {error:.1%} {where}"
    elif tied := list(models.model[models.verdict == "tied"]):
        text = f"{' or '.join([best, *tied])}, which the data cannot tell apart, "
        text += f"with RMS capacity errors from {error:.1%} {where}"
    else:
        text = f"{best}, with an RMS capacity error of {error:.1%} {where}"
    return [text, *(f"{row.model} has {row.rms_error:.1%}" for row in models[1:2].itertuples())]
