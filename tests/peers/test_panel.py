"""The element, the slants and the order of ports, beside Sionna's PanelArray."""

import numpy as np
import pytest

from tvmimo.core.record import SPEED_OF_LIGHT_MPS
from tvmimo.reading.config.arrays import ArraySpec

pytestmark = pytest.mark.peers


@pytest.mark.parametrize(("pattern", "theirs"), [("tr38901", "38.901"), ("isotropic", "omni")])
@pytest.mark.parametrize(("kind", "slants_deg"), [("cross", (-45, 45)), ("VH", (0, 90))])
def test_a_panel_is_sionnas(pattern, theirs, kind, slants_deg):
    import torch
    from sionna.phy.channel.tr38901 import PanelArray

    peer = PanelArray(
        3, 4, "dual", kind, theirs, 3.5e9, element_vertical_spacing=0.8, precision="double"
    )
    size = {"rows": 3, "columns": 4, "spacing_wl": 0.5, "row_spacing_wl": 0.8}
    spec = ArraySpec(shape="panel", **size, slants_deg=slants_deg, pattern=pattern, order="sionna")
    own = spec.built(SPEED_OF_LIGHT_MPS / 3.5e9)
    np.testing.assert_allclose(own.xyz_m, peer.ant_pos.numpy(), atol=1e-7)

    angles_rad = np.random.default_rng(0).uniform([0, -np.pi], np.pi, (500, 2)).T
    field = own.field(*angles_rad)
    for element, ports in ((peer.ant_pol1, peer.ant_ind_pol1), (peer.ant_pol2, peer.ant_ind_pol2)):
        expected = torch.stack(element.field(*torch.tensor(angles_rad)), dim=-1).numpy()
        for port in ports.tolist():
            np.testing.assert_allclose(field[:, port], expected, atol=1e-6)
