"""Rule sites."""

from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.sites import model_sites

with job(snakemake):
    model_sites(
        snakemake.output.tables,
        snakemake.params.model_file,
        snakemake.input.records,
        snakemake.input.models,
        snakemake.params.dataset,
        snakemake.params.seed,
        snakemake.params.total_power,
    )
