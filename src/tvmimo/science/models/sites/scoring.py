"""Leave sites out, and ask what foretells them better: drawn sites, or a replay of the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tvmimo.core.record import Record, Sounding
from tvmimo.science.metrics.capacity import stale_capacity
from tvmimo.science.models.joint import Joint
from tvmimo.science.models.sites import Sites
from tvmimo.science.models.sites.fitted import Ends, FittedSite, port_covariance
from tvmimo.science.models.sites.large_scale import delay_spread_s
from tvmimo.science.models.source import generators
from tvmimo.science.noise.adding import ReceiverNoise

FOLDS, DRAWS_A_FOLD = 4, 32
STEPS, TONES, STARTS_APART = 256, 4, 4  # the part of a site that is looked at
AGE_WL, AGE_STEPS = 0.5, 5  # of the CSI; in snapshots where the motion is unknown
UNITS = {"capacity": "bit/s/Hz", "tcd": "bit/s/Hz", "rcd": "bit/s/Hz", "delay_spread": "s"}


class Figures(NamedTuple):
    """Of one site."""

    values: np.ndarray  # as UNITS lists them; NaN where the data cannot tell
    covariance: np.ndarray  # at the station, flat and of unit length


class Errors(NamedTuple):
    """Each `[left-out site, metric]`: the metrics of UNITS, and then the gap."""

    drawn: np.ndarray
    replay: np.ndarray


@dataclass(frozen=True)
class Scorer:
    total_power: float
    has_delays: bool

    def of_record(self, record: Record, site: FittedSite) -> Figures:
        tones = _some(record.channel.shape[1]) if self.has_delays else [0]
        channel = record.channel[:STEPS, tones]
        return self._figures(channel, record.sounding, delay_spread_s(site))

    def of_draws(self, model: Sites, count: int, seed: int) -> Iterator[Figures]:
        """With the noise that the records had."""
        if self.has_delays:
            tones_hz = model._fitted_tones()
            source = model._source_on(tones_hz[_some(len(tones_hz))], None)
        else:
            source = model._source()
        for number, rng in enumerate(generators(count, seed)):
            channel = source.begin(number, [rng], None)(0, min(STEPS, model.shape[0]))
            site, stretches = model._new_site(number, seed)
            noisy = ReceiverNoise(site.joint.noise_share, rng).added_to(channel)
            can_tell = self.has_delays and delay_spread_s(site) is not None
            spread_s = stretches.delay_profile().spread_s if can_tell else None
            yield self._figures(noisy, model.sounding, spread_s)

    def leave_out(
        self, joints: Sequence[Joint], real: Sequence[Figures], seed: int
    ) -> tuple[list[Figures], Errors]:
        """All that was drawn, and the errors. Each site is left out once, with every fourth."""
        all_drawn, of_drawn, of_replay = [], [], []
        for fold in range(FOLDS):
            fitted = [at for at in range(len(joints)) if at % FOLDS != fold]
            model = Sites.of_joints([joints[at] for at in fitted])
            drawn = list(self.of_draws(model, DRAWS_A_FOLD, seed + fold))
            all_drawn += drawn
            of_drawn.append(errors_of(real[fold::FOLDS], drawn))
            of_replay.append(errors_of(real[fold::FOLDS], [real[at] for at in fitted]))
        return all_drawn, Errors(np.concatenate(of_drawn), np.concatenate(of_replay))

    def _figures(self, channel: np.ndarray, sounding: Sounding, spread_s: float | None) -> Figures:
        channel = channel / np.float32(np.sqrt(np.mean(np.abs(channel) ** 2)) or 1)
        age = max(round(AGE_WL / sounding.spacing_wl), 1) if sounding.spacing_wl else AGE_STEPS
        lags = np.array([0, min(age, len(channel) // 2)])
        stride = min(STARTS_APART, len(channel) // 2)
        tcd_bits, rcd_bits, _ = stale_capacity(channel, lags, self.total_power, stride).mean(axis=0)
        values = tcd_bits[0], tcd_bits[1], rcd_bits[1], np.nan if spread_s is None else spread_s
        covariance = port_covariance(channel, Ends.of(sounding).station).ravel()
        return Figures(np.array(values), covariance / np.linalg.norm(covariance))


def errors_of(unseen: Sequence[Figures], offered: Sequence[Figures]) -> np.ndarray:
    """`[unseen site, metric]`: the ranked probability score of each metric, and then the gap."""
    real, values = (np.array([each.values for each in sites]) for sites in (unseen, offered))
    scores = [ranked_probability_score(*pair) for pair in zip(real.T, values.T, strict=True)]
    ours, theirs = (np.array([each.covariance for each in sites]) for sites in (unseen, offered))
    return np.column_stack([*scores, gaps(ours, theirs)])


def verdict_on(drawn: np.ndarray, replay: np.ndarray) -> str:
    """Of the drawn sites' errors beside the replay's, by a paired t-test at 5%."""
    from scipy.special import stdtrit

    gains, count = replay - drawn, len(drawn)
    if count < 3 or abs(gains.mean()) <= stdtrit(count - 1, 0.975) * gains.std(ddof=1) / count**0.5:
        return "not told apart"
    return "better" if gains.mean() > 0 else "worse"


def gaps(covariances: np.ndarray, others: np.ndarray) -> np.ndarray:
    """`[site]`: 1 less the collinearity with the nearest other. Each is a row of unit length."""
    return np.maximum(1 - (covariances @ others.conj().T).real.max(axis=1), 0)


def ranked_probability_score(truths: np.ndarray, sample: np.ndarray) -> np.ndarray:
    """`[truth]`: E|X − truth| − E|X − X′| / 2, which is least for a sample spread as they are."""
    sample = np.sort(sample[~np.isnan(sample)])
    if not (count := len(sample)):
        return np.full(len(truths), np.nan)
    half_apart = sample @ (2 * np.arange(count) - count + 1) / count**2
    return np.abs(truths[:, None] - sample).mean(axis=1) - half_apart


def _some(tones: int) -> list[int]:
    return np.unique(np.linspace(0, tones - 1, TONES).round().astype(int)).tolist()
