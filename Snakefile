# campaign file → records → stationarity → models → realisations → curves → errors → figures, report
#
# Paths are relative to the results folder. A {batch} is a few files of one {dataset}, and a
# {family} is the models that share their fit. Early stages have priority, so that no
# long job is left to run alone at the end. docs/architecture.md draws the DAG.

from tvmimo.presentation.figures import DATASET_FIGURES, FORMATS
from tvmimo.storage.schema import STUDY_TABLES
from tvmimo.workflow.study.staleness import SIGNAL, SIGNAL_INPUT, Staleness
from tvmimo.workflow.study.start import finish, start

plan, results = start(workflow, config)
# Every rule takes its inputs through this, which reruns a job whose outputs something else made.
staleness = Staleness(workflow, rules, plan.digests.of)
inputs = staleness.inputs


workdir: results


report: "docs/captions/study.rst"


wildcard_constraints:
    dataset="[^/]+",
    batch=r"batch\d+",
    family="[a-z_0-9]+",


RECORDS = "stages/{dataset}/{batch}/records"
STATIONARITY = "stages/{dataset}/{batch}/stationarity"
WINDOW = "stages/{dataset}/window"
MODELS = "models/{dataset}/{batch}/{family}"
GENERATED = "stages/{dataset}/{batch}/generated/{family}"
CAPACITY = "stages/{dataset}/{batch}/capacity"
PREDICTION = "stages/{dataset}/{batch}/prediction"
NEXT_STRETCH = "stages/{dataset}/{batch}/next_stretch"
GROUPS = "stages/{dataset}/groups"
SUM_RATE = "stages/{dataset}/sum_rate"
SITES = "stages/{dataset}/sites"
DATASET_TABLES = "stages/{dataset}/tables"

TABLES = expand("tables/{table}.parquet", table=STUDY_TABLES)
OVERVIEW = expand("figures/{figure}.{format}", figure=["overview", "ageing"], format=FORMATS)
FIGURES = expand(
    "figures/{dataset}/{figure}.{format}", dataset=plan.folders, figure=DATASET_FIGURES, format=FORMATS
)


rule all:
    input:
        TABLES,
        FIGURES,
        OVERVIEW,
        "report.html",


rule out_of_date:
    """Stand before each job whose outputs are not those of these settings, files and code."""
    input:
        SIGNAL_INPUT,
    output:
        touch(SIGNAL),
    localrule: True


onsuccess:
    if staleness.is_current("summary.txt"):
        finish(results)


include: "rules/records.smk"
include: "rules/stationarity.smk"
include: "rules/models.smk"
include: "rules/prediction.smk"
include: "rules/users.smk"
include: "rules/sites.smk"
include: "rules/metrics.smk"
include: "rules/outputs.smk"
