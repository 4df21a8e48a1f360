"""Each rule on planted tables that should pass it, fail it, or leave it untestable."""

import numpy as np
import pandas as pd

from tvmimo.presentation.findings.claims import CLAIMS, judge_claims
from tvmimo.storage.tables import Tables


def planted(*, as_claimed):
    tables = Tables("d")
    length_wl = 8 if as_claimed else 4
    tables.add("datasets", origin="simulated", environment="outdoor", region_wl=length_wl)
    tables.add("records", record="r", spacing_wl=0.1)
    count = 9 if as_claimed else 10
    tables.add("clusters", record="r", power_share=np.full(count, 0.9 / count))
    tables.add("cluster_fit", record="r", fit_error=0.1 if as_claimed else 0.2)
    for cluster, power in enumerate([[3, 3, 3, 3 if as_claimed else 0], [1, 1, 1, 1]]):
        tables.add("cluster_powers", record="r", cluster=cluster, step=range(4), power=power)
    bits = {"data": [10, 5], "mvcn_ce": [9, 5], "mvcn_pe": [9, 8 if as_claimed else 5]}
    for source, values in bits.items():
        labels = {"record": "r", "source": source, "split": "fit", "lag": 1}
        tables.add("capacity", **labels, metric=["tcd", "rcd"], capacity_bits=values)
    for model, short in (
        ("mvcn_ce", 0.2 if as_claimed else 0.05),
        ("tvc", 0.05 if as_claimed else 0.2),
    ):
        for metric in ("tcd", "rcd"):
            labels = {"model": model, "split": "fit", "metric": metric}
            tables.add("scores", **labels, band=["short", "long"], rms_error=[short, 0.05])
    return judge_claims(tables.frame)


def test_every_claim_can_hold_and_says_that_the_data_is_simulated():
    claims = planted(as_claimed=True)
    assert list(claims.verdict) == ["holds"] * len(CLAIMS)
    assert claims.caveat.str.contains("nothing final").all()


def test_every_claim_can_fail():
    claims = planted(as_claimed=False).set_index("claim")
    assert set(claims.verdict) == {"fails"}
    assert claims.figure["few_clusters"] == 10


def test_without_evidence_no_claim_is_testable():
    tables = Tables("d")
    tables.add("datasets", origin="measured", environment="indoor")
    claims = judge_claims(tables.frame)
    assert set(claims.verdict) == {"not testable"} and pd.isna(claims.figure).all()
