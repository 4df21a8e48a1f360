"""What the page is given of each record."""

import numpy as np
from stages import Study

from tvmimo.presentation.report.records import RECORD_TABLES, record_views


def test_a_steady_channel_has_no_plot_of_level_crossings(tmp_path):
    one_path = np.exp(0.3j * np.arange(100))[:, None, None, None] * np.ones((2, 2, 2))
    study = Study(tmp_path, [one_path])
    (view,) = record_views({name: study.table(name) for name in RECORD_TABLES})
    shown = [plot["labels"][1] for plot in view["figures"]["checks"]]
    assert shown == ["Capacity (bit/s/Hz)", "Eigenvalues 1 to 3 (dB)", "Doppler (cycles/snapshot)"]
