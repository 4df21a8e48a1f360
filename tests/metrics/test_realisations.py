"""Realisations are drawn until their noise is small beside the model's error."""

import numpy as np
import pytest

from tvmimo.science.metrics.realisations import cheap_realisations, reduce_realisations


def static_links():
    """Their capacities are 3 and 5 bits in turn, so the mean of n has a noise of 1/√(n − 1)."""
    for bits in np.tile([3, 5], 256):
        yield np.full((4, 1, 1), np.sqrt(2.0**bits - 1), np.complex64)


@pytest.mark.parametrize(
    ("data_bits", "cheap", "count"),
    [
        (2, 0, 8),  # an error of 2 bits needs a noise of 0.5
        (3, 0, 24),  # one of 1 bit needs 0.25
        (3, 512, 160),  # or while they are cheap, 0.08
        (3, 96, 96),
        (None, 0, 512),
    ],
)
def test_drawing_stops_at_the_closed_form_count(data_bits, cheap, count):
    data = data_bits and np.full((3, 2), data_bits)
    reduced = reduce_realisations(static_links(), np.arange(2), 1, data, False, cheap)
    assert reduced.count == count
    np.testing.assert_allclose(reduced.groups.mean(axis=0), 4, rtol=1e-5)


def test_only_small_channels_are_cheap():
    assert [cheap_realisations(400 * links) for links in (1, 16, 64, 512)] == [512, 80, 16, 0]
