"""How far sites differ: each is left out in turn, and compared with the nearest of the others."""

from typing import NamedTuple

import numpy as np

from tvmimo.science.models.sites.fitted import FittedSite

STRONGEST = 4  # the components whose shares of the power describe a site
WEAKEST_SHARE = 0.01  # a weaker one hardly shapes the channel
LEAST_SPREAD = 0.01  # of the resolution in delay; smaller spreads are all alike


class Widths(NamedTuple):
    """The deviations of the normal changes that make a new site. 0 leaves that as it was fitted."""

    azimuth_deg: float = 0.0  # at the station
    elevation_deg: float = 0.0
    heading_deg: float = 0.0
    delay_db: float = 0.0  # 10 log10 of the factor on the delay spread
    power_db: float = 0.0  # of each path, and of the diffuse power


def learn_widths(sites: list[FittedSite], band_hz: float | None) -> Widths:
    """`band_hz` is None without delays."""
    azimuth_deg = elevation_deg = heading_deg = delay_db = 0.0
    if sites[0].ends.at_station:
        directions_deg = np.array([_mean_deg(site, site.station_rad) for site in sites])
        azimuth_deg, elevation_deg = width_of(directions_deg, period=360)
    if all(site.limit_rad for site in sites):
        arrivals_deg = np.array([_mean_deg(site, _arrivals_rad(site)) for site in sites])
        (heading_deg,) = width_of(arrivals_deg, period=360)
    if band_hz and tell_delays(sites):
        spreads_s = np.array([[site.joint._stretches.delay_profile().spread_s] for site in sites])
        (delay_db,) = width_of(10 * np.log10(np.maximum(spreads_s, LEAST_SPREAD / band_hz)))
    power_db = width_of(np.array([_strongest_shares_db(site) for site in sites])).mean()
    widths = np.round([azimuth_deg, elevation_deg, heading_deg, delay_db, power_db], 6)
    return Widths(*widths.tolist())


def tell_delays(sites: list[FittedSite]) -> bool:
    """Whether most have tones close enough to show their true delays."""
    return 2 * sum(site.joint.is_aliased for site in sites) < len(sites)


def width_of(traits: np.ndarray, period: float | None = None) -> np.ndarray:
    """`[trait]`, from `traits[site, trait]`: the deviation of a site from its nearest neighbour.

    It is that of a normal law with the same mean distance, which one odd site moves little.
    """
    from scipy.spatial import KDTree

    if period:
        traits = traits % period % period  # the first may round a tiny negative up to the period
    nearest = KDTree(traits, boxsize=period).query(traits, k=2)[1][:, 1]
    apart = np.abs(traits - traits[nearest])
    if period:
        apart = np.minimum(apart, period - apart)
    return np.sqrt(np.pi / 2) * apart.mean(axis=0)


def _mean_deg(site: FittedSite, angles_rad: np.ndarray | None) -> np.ndarray:
    """Of `angles_rad[stretch, component, angle]`, on the circle and weighted by power."""
    assert angles_rad is not None
    return np.angle(np.tensordot(site.power, np.exp(1j * angles_rad)), deg=True)


def _arrivals_rad(site: FittedSite) -> np.ndarray:
    return (np.where(site.side < 0, -1, 1) * site.off_heading_rad)[..., None]


def _strongest_shares_db(site: FittedSite) -> np.ndarray:
    power = np.sort(np.pad(site.power, ((0, 0), (0, STRONGEST))))[:, -STRONGEST:].sum(axis=0)
    return 10 * np.log10(np.maximum(power / site.power.sum(), WEAKEST_SHARE))
