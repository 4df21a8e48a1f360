"""Rule groups."""

from tvmimo.settings import PredictionSettings
from tvmimo.stages.groups import serve_groups
from tvmimo.stages.job import job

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
