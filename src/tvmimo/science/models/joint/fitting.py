"""Fit a record stretch by stretch: choose a form, find its paths, and fit the diffuse rest."""

from collections.abc import Iterator
from dataclasses import replace

from tvmimo.core.progress import tracked
from tvmimo.core.record import Record
from tvmimo.science.models.joint.diffuse import Diffuse
from tvmimo.science.models.joint.diffuse_fit import fit_diffuse
from tvmimo.science.models.joint.forms import Form, Found, Search
from tvmimo.science.models.joint.layout import Layout
from tvmimo.science.models.joint.paths import Paths
from tvmimo.science.models.joint.trial import best_form
from tvmimo.science.wideband.delays import DelayGrid, Profile


def fit_stretches(
    record: Record, layout: Layout, grid: DelayGrid | None
) -> Iterator[tuple[Form, Paths, Diffuse]]:
    """With a `grid`, paths and bands get delays. All stretches take the first one's knots."""
    for start in tracked("stretches of track", layout.starts, len(layout.starts)):
        stretch = Record(
            record.channel[start : start + layout.knots.steps],
            record.sounding,
            tone_offsets_hz=record.tone_offsets_hz,
        )
        search = Search(stretch.channel, layout, may_change_knots=start == 0)
        form = best_form(stretch, search)
        layout = search.layout_of(form)
        yield form, *_with_diffuse_rest(search.find(form), layout, grid)


def _with_diffuse_rest(
    found: Found, layout: Layout, grid: DelayGrid | None
) -> tuple[Paths, Diffuse]:
    diffuse, in_bands = fit_diffuse(found.residual, layout)
    if grid is None:
        return found.paths, diffuse
    of_paths = Profile.stacked(
        [grid.fit(track.envelope, layout.path_taps) for track in found.tracks]
    )
    of_bands = Profile.stacked([grid.fit(band, layout.band_taps) for band in in_bands])
    return (
        replace(found.paths, delay_s=of_paths.delay_s, delay_share=of_paths.share),
        replace(diffuse, delay_s=of_bands.delay_s, delay_share=of_bands.share),
    )
