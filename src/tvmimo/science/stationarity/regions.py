"""Cut a track into stationary regions, where its local statistics change by more than chance.

A boundary needs two things. The stretches on its two sides must be unlike, by a fixed limit, so
that more data does not mean shorter regions. And they must be more unlike than in surrogates of
those two stretches, so that less data does not either.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from tvmimo.core.record import Record
from tvmimo.science.autocorrelation import apparent_spacing_wl
from tvmimo.science.stationarity.levels import level_ranges_db
from tvmimo.science.stationarity.local import Statistics, Track

COLLINEARITY_LIMIT = 0.8
LIMIT = -np.log(COLLINEARITY_LIMIT)
WINDOW_WL, SHORTEST_REGION_WL, SHORTEST_TRACK_WL = 2.0, 1.5, 6.0
SEARCHED_TOGETHER_WL = 128.0
FEWEST_APPARENT_WL = 32.0  # a record in time that hardly fades still gets this many windows' worth
SURROGATES_A_ROUND, MOST_ROUNDS = 12, 6
# Standard deviations above the surrogates: for any change on the track, and for one boundary.
EVIDENCE = {"lenient": (2.0, 1.0), "best": (3.5, 2.3), "strict": (5.0, 3.5)}


@dataclass(frozen=True)
class Regions:
    """Edges in snapshots, from 0 to the record's length, for each demand in EVIDENCE."""

    edges: dict[str, np.ndarray]  # empty where the record cannot tell
    level_range_db: dict[str, np.ndarray]  # how far the level, which is left out, moves in each
    resolution_steps: float  # how far a region's length may be off
    shortest_steps: float  # regions up to this long may be several shorter ones
    step: np.ndarray  # places along the track, and at each
    collinearity: np.ndarray  # that of the windows on its two sides


def find_regions(record: Record, noise_power: float, rng: np.random.Generator) -> Regions:
    steps = len(record.channel)
    spacing_wl = record.sounding.spacing_wl or _apparent_spacing_wl(record.channel)
    if steps * spacing_wl < SHORTEST_TRACK_WL or steps < 16:
        return Regions({}, {}, np.nan, np.nan, np.empty(0), np.empty(0))
    track = Track.of(record.channel, spacing_wl, noise_power)
    search = _Search(track, rng)
    evidence, chance = search.any_change()
    edges, found = None, {}
    for name, (for_track, for_boundary) in EVIDENCE.items():
        if evidence < for_track:
            edges = [0, len(track.channel)]
        edges = search.pruned(edges or search.candidates(), for_boundary)
        found[name] = np.r_[track.stride * np.array(edges[:-1]), steps]
    if len(found["best"]) == 2 and chance > 2 * LIMIT:
        found = {}  # the track's halves are unlike even in its surrogates
    window = track.steps_in(WINDOW_WL)
    middle = np.arange(window, len(track.channel) - window + 1)
    distance = search.statistics.distance(middle - window, middle, middle + window)
    shortest = 2 * track.steps_in(SHORTEST_REGION_WL) * track.stride
    power = np.mean(np.abs(record.channel) ** 2, axis=(1, 2, 3))
    power = power[: track.stride * len(track.channel)].reshape(-1, track.stride).mean(axis=1)
    ranges_db = {
        name: level_ranges_db(power, noise_power, each // track.stride, track.step_wl)
        for name, each in found.items()
    }
    return Regions(
        found, ranges_db, 2 * track.stride, shortest, middle * track.stride, np.exp(-distance)
    )


def _apparent_spacing_wl(channel: np.ndarray) -> float:
    spacings_wl = [apparent_spacing_wl(part) for part in (channel, channel - channel.mean(axis=0))]
    return min(max(*spacings_wl, FEWEST_APPARENT_WL / len(channel)), 0.5)


class _Search:
    def __init__(self, track: Track, rng: np.random.Generator) -> None:
        self._track, self._rng, self._steps = track, rng, len(track.channel)
        self._shortest = track.steps_in(SHORTEST_REGION_WL)
        self._evidence: dict[tuple[int, int], float] = {}
        self.statistics = track.statistics(0, self._steps)

    def any_change(self) -> tuple[float, float]:
        """The evidence that the track is not stationary, and how far chance parts its halves."""
        own = self._profile(self.statistics)
        evidence, null = self._against_chance(
            own, self._profile, 0, self._steps, EVIDENCE["best"][0]
        )
        return evidence, float(np.exp(null[:, 0].mean()))

    def candidates(self) -> list[int]:
        """Split for as long as two neighbouring windows, of any length, are unlike."""
        parts = -(-self._steps // self._track.steps_in(SEARCHED_TOGETHER_WL))
        edges = np.linspace(0, self._steps, parts + 1).astype(int).tolist()
        waiting = list(pairwise(edges))
        while waiting:
            start, stop = waiting.pop()
            if not len(middle := np.arange(start + self._shortest, stop - self._shortest + 1)):
                continue
            windows = np.c_[self._windows(stop - start)]
            first, last = np.maximum(middle - windows, start), np.minimum(middle + windows, stop)
            distance = self.statistics.distance(first, middle, last)
            weight = np.sqrt((middle - first) * (last - middle) / (last - first))
            if (score := np.max(distance * weight * (distance > LIMIT), axis=0)).any():
                edges.append(int(middle[score.argmax()]))
                waiting += [(start, edges[-1]), (edges[-1], stop)]
        return sorted(edges)

    def pruned(self, edges: list[int], needed: float) -> list[int]:
        """Drop boundaries, the weakest of a neighbourhood first, until all have that evidence."""
        while len(edges) > 2:
            inner = [self._boundary(*pair) for pair in zip(edges, edges[2:], strict=False)]
            own, before, after = (np.r_[np.inf, inner, np.inf][k:][: len(inner)] for k in (1, 0, 2))
            if not (is_weak := (own < needed) & (own < before) & (own <= after)).any():
                break
            moved = np.convolve(is_weak, [1, 1, 1])[1:-1][~is_weak].nonzero()[0] + 1
            edges = [edges[0], *np.array(edges[1:-1])[~is_weak].tolist(), edges[-1]]
            for at in moved:
                edges[at] = self._split(self.statistics, edges[at - 1], edges[at + 1])[0]
        return edges

    def _boundary(self, start: int, stop: int) -> float:
        """The evidence that a stretch is two regions."""
        if (start, stop) not in self._evidence:
            _, distance, scores = self._split(self.statistics, start, stop)
            evidence = distance - 100
            if distance > LIMIT:
                evidence, _ = self._against_chance(
                    scores,
                    lambda each: self._split(each, 0, stop - start)[2],
                    start,
                    stop,
                    EVIDENCE["best"][1],
                )
            self._evidence[start, stop] = evidence
        return self._evidence[start, stop]

    def _against_chance(
        self,
        values: np.ndarray,
        measure: Callable[[Statistics], np.ndarray],
        start: int,
        stop: int,
        needed: float,
    ) -> tuple[float, np.ndarray]:
        """The most standard deviations by which one of `values` exceeds the surrogates', and those.

        A close call gets more surrogates, so that the seed seldom decides it.
        """
        null = np.empty((0, len(values)))
        surrogates = self._track.surrogates(start, stop, self._rng)
        for _ in range(MOST_ROUNDS):
            null = np.vstack([null, *map(measure, islice(surrogates, SURROGATES_A_ROUND))])
            evidence = np.max((values - null.mean(axis=0)) / (null.std(axis=0, ddof=1) + 1e-9))
            if abs(evidence - needed) > 2 * np.sqrt((1 + needed**2 / 2) / len(null)):
                break
        return float(evidence), null

    def _split(
        self, statistics: Statistics, start: int, stop: int
    ) -> tuple[int, float, np.ndarray]:
        """Where a stretch best parts in two, the parts' distance, and scores to test that by."""
        middle = np.arange(start + self._shortest, stop - self._shortest + 1)
        distance = statistics.distance(np.array([start]), middle, np.array([stop]))
        # Chance parts short stretches more than long ones.
        score = distance * ((middle - start) * (stop - middle) / (stop - start)) ** 0.75
        near = statistics.distance(middle - self._shortest, middle, middle + self._shortest)
        scores = np.cbrt([score.max(), score.max() / (near.mean() + 1e-9)])
        return int(middle[score.argmax()]), float(distance[score.argmax()]), scores

    def _profile(self, statistics: Statistics) -> np.ndarray:
        """Logarithms of the mean and the largest distance of neighbouring windows, longest first.

        A drift shows best in how the mean grows with the window, so that is given too.
        """
        means, peaks = [], []
        for window in np.minimum(self._windows(self._steps), self._steps // 2)[::-1]:
            middle = np.arange(window, self._steps - window + 1, max(1, window // 4))
            distance = statistics.distance(middle - window, middle, middle + window) + 1e-9
            means.append(distance.mean())
            peaks.append(distance.max())
        return np.log(np.r_[means, peaks, np.divide(means[:-1], means[-1])])

    def _windows(self, steps: int) -> np.ndarray:
        windows = self._track.steps_in(WINDOW_WL) * 2 ** np.arange(32)
        return windows[: max(1, np.sum(windows <= 0.75 * steps))]


def typical_length(lengths: np.ndarray, side: int = 0) -> float:
    """The length of the region that the median place on the tracks lies in.

    A `side` of −1 or 1 gives the bound that so few regions allow, at 95%.
    """
    lengths = np.sort(np.asarray(lengths))
    independent = lengths.sum() ** 2 / np.sum(lengths**2)
    share = np.clip(0.5 + side * 0.98 / np.sqrt(independent), 0, 1 - 1e-9)
    return float(lengths[np.searchsorted(np.cumsum(lengths), share * lengths.sum())])
