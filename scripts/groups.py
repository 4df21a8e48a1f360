"""Rule groups."""

from tvmimo.core.settings import PredictionSettings
from tvmimo.workflow.stages.groups import serve_groups
from tvmimo.workflow.stages.job import job

with job(snakemake):
    serve_groups(
        snakemake.output.tables,
        snakemake.input.records,
        snakemake.params.dataset,
        snakemake.params.users,
        snakemake.params.seed,
        PredictionSettings(**snakemake.params.prediction),
        snakemake.params.total_power,
    )
