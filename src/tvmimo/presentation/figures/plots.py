"""Plots as plain data, so that a figure and the report's page show the same thing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Line:
    x: ArrayLike
    y: ArrayLike  # NaN breaks the line
    look: dict[str, Any]  # as `Axes.plot` takes it, with a label


@dataclass(frozen=True)
class Plot:
    title: str
    x_label: str
    y_label: str
    lines: list[Line]
    starts_at_zero: bool = False

    def draw(self, axes: Axes) -> None:
        for line in self.lines:
            axes.plot(line.x, line.y, **line.look)
        axes.set(title=self.title, xlabel=self.x_label, ylabel=self.y_label)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.margins(x=0)
        if self.starts_at_zero:
            axes.set_ylim(0, 1.04 * axes.dataLim.y1)


@dataclass(frozen=True)
class Map:
    title: str
    x_label: str
    y_label: str
    level_db: np.ndarray  # [y, x], up to 0
    extent: tuple[float, float, float, float]  # left, right, bottom, top
    range_db: float

    def draw(self, axes: Axes) -> Any:
        axes.set(title=self.title, xlabel=self.x_label, ylabel=self.y_label)
        axes.grid(False)
        scale: dict[str, Any] = {"vmin": -self.range_db, "vmax": 0, "interpolation": "none"}
        return axes.imshow(
            self.level_db, origin="lower", aspect="auto", extent=self.extent, **scale
        )


def level_line(x: ArrayLike, y: float, label: str) -> Line:
    look = {"label": label, "color": "0.55", "linewidth": 0.8}
    return Line([np.min(x), np.max(x)], [y, y], look)


def square_db(spectrum: np.ndarray, peak: float = 1.0) -> np.ndarray:
    """A stored, flat spectrum on its two axes."""
    level_db = 10 * np.log10(np.maximum(spectrum / peak, 1e-9))
    return level_db.reshape(round(len(spectrum) ** 0.5), -1)
