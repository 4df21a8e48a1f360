import numpy as np
import pytest
from planted_panels import STATION, channel_of, record_of

pytestmark = pytest.mark.filterwarnings("ignore:record:UserWarning")
ORDERS = [["row", "column", "slant"], "sionna", ["column", "row", "slant"]]


def doubts(channel, station, **entry):
    notes = record_of(channel, station, snr_db=10, **entry).notes
    return [note.message for note in notes if note.code == "port_order"]


@pytest.mark.parametrize("true", ORDERS)
@pytest.mark.parametrize("stated", ORDERS)
def test_only_a_wrong_order_is_doubted(true, stated):
    found = doubts(channel_of(STATION | {"order": true}, spread_deg=5), STATION | {"order": stated})
    assert len(found) == (true != stated)
    if found and true == "sionna":
        assert "fits [slant, column, row] (like Sionna's" in found[0]


def test_selected_ports_keep_their_places():
    channel, some = channel_of(STATION, spread_deg=5), {"tx": [15, 0, 1, 2, 3, 8, 9, 10, 11]}
    assert not doubts(channel, STATION, select=some)
    assert doubts(channel, STATION | {"order": "sionna"}, select=some)
    assert not doubts(channel, STATION, select={"tx": [3]})


def test_ports_of_unknown_phase_say_nothing_of_their_order():
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(16))
    assert not doubts(channel_of(STATION, spread_deg=5) * phases, STATION)
