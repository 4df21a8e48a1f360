"""Stage 6: the comparison across datasets."""

from pathlib import Path

from tvmimo.figures.capacity import overview_figure
from tvmimo.figures.style import save, styled
from tvmimo.storage.parquet import read_parquet


def draw_overview(output: str, datasets: str, scores: str) -> None:
    frames = [read_parquet(path, Path(path).stem)[0].to_pandas() for path in (datasets, scores)]
    with styled(frames[0].dataset):
        save(overview_figure(*frames), Path(output))
