"""Rule sum_rate."""

from tvmimo.core.settings import CapacitySettings
from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.sum_rate import measure_sum_rates

with job(snakemake):
    measure_sum_rates(
        snakemake.output.tables,
        snakemake.input.records,
        snakemake.input.models,
        snakemake.params.dataset,
        snakemake.params.users,
        snakemake.params.seed,
        CapacitySettings(**snakemake.params.capacity),
    )
