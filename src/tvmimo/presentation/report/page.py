"""One self-contained HTML page: images, styles, script and data are all inline."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from PIL import Image

from tvmimo.presentation.figures import DATASET_FIGURES
from tvmimo.presentation.findings.scores import fairest_split
from tvmimo.presentation.report.answers import Answers
from tvmimo.presentation.report.encoding import RAMP, encoded_image
from tvmimo.presentation.report.records import RECORD_TABLES, record_views
from tvmimo.presentation.report.table import table_of
from tvmimo.science.models import MODELS
from tvmimo.storage.provenance import merged, read_stamp
from tvmimo.storage.tables import read_frame

TABLES = (
    "records",
    "notes",
    "claims",
    "scores",
    "models",
    "similarity",
    "checks",
    "ranking",
    "next_stretch",
    "multi_user_scores",
)


def render_page(results: Path, answers: list[Answers], study: dict[str, Any]) -> str:
    frames = {name: read_frame(results / "tables", name) for name in {*TABLES, *RECORD_TABLES}}
    sections, records = [], []
    for each in answers:
        own = {name: rows[rows.dataset == each.dataset.dataset] for name, rows in frames.items()}
        records.append(record_views(own))
        figures = results / "figures" / each.dataset.folder
        sections.append(
            {
                "answers": each,
                "images": {name: _image(figures / f"{name}.png") for name in DATASET_FIGURES},
                "offered": [view["name"] for view in records[-1]],
                "models": _model_rows(own),
                **{name: list(own[name].itertuples()) for name in ("records", "claims", "notes")},
            }
        )
    environment = Environment(
        loader=PackageLoader("tvmimo.presentation.report"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.filters["shown"] = _shown
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("page.html").render(
        sections=sections,
        records=records,
        ramp=RAMP,
        titles=DATASET_FIGURES,
        table=table_of(answers),
        ageing=_image(results / "figures" / "ageing.png"),
        overview=_image(results / "figures" / "overview.png"),
        seed=study["seed"],
        link=study["prediction"] | study["capacity"],
        config=json.dumps(study, indent=2, ensure_ascii=False),
        versions=_versions(results, frames["models"]),
    )


def _versions(results: Path, models: pd.DataFrame) -> dict[str, str]:
    """By package: the versions that made the fits, and any others behind the tables."""
    folders = {Path(file).parent for file in models.file}
    fits = merged(read_stamp(folder, results).versions for folder in folders)
    texts = {}
    for package, used in read_stamp("tables/datasets.parquet", results).versions.items():
        fitted = fits.get(package, used)
        texts[package] = " and ".join(fitted)
        if others := [number for number in used if number not in fitted]:
            texts[package] += f" for the fits ({' and '.join(others)} for other stages)"
    return texts


def _shown(value: float | None, pattern: str) -> str:
    return "–" if value is None or np.isnan(value) else format(value, pattern)


def _image(path: Path) -> dict[str, Any]:
    """At half size and as WebP, the page stays small enough to mail."""
    with Image.open(path) as full:
        image = full.convert("RGB").reduce(2)
    return {"data": encoded_image(image, quality=92), "width": image.width}


def _model_rows(own: dict[str, pd.DataFrame]) -> dict[str, Any]:
    split = fairest_split(own["scores"])
    scores, models, similarity = (
        own[name][own[name].split == split] for name in ("scores", "models", "similarity")
    )
    overall = {
        "This track": own["ranking"].query("split == 'held_out'"),
        "Next stretch": own["next_stretch"],
        "Sum rate, this track": own["multi_user_scores"].query("split == 'held_out'"),
    }
    rows = []
    for name in (name for name in (*MODELS, "floor") if name in set(scores.model)):
        alike = similarity[similarity.source == ("data" if name == "floor" else name)]
        checks = own["checks"][own["checks"].model == name]
        rows.append(
            {
                "label": MODELS[name].label if name in MODELS else "Floor",
                "scores": {
                    (r.metric, r.band): r for r in scores[scores.model == name].itertuples()
                },
                "overall": {title: _error_of(name, of) for title, of in overall.items() if len(of)},
                "parameters": models.parameters[models.model == name].median(),
                "data_correlation": alike.data_correlation.mean(),
                "mutual_correlation": alike.mutual_correlation.mean(),
                "checks": dict(zip(checks.check, checks.distance, strict=True)),
            }
        )
    return {"split": split, "rows": rows, "record_numbers": models.record_numbers.median()}


def _error_of(model: str, ranked: pd.DataFrame) -> Any:
    """Its row, if it has one. Some tables give the floor as a column."""
    if model == "floor" and "floor" in ranked:
        return {"rms_error": ranked.floor.iloc[0], "rms_error_high": np.nan}
    return next(ranked[ranked.model == model].itertuples(), None)
