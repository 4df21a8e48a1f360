"""Rule capacity."""

from tvmimo.core.settings import CapacitySettings
from tvmimo.workflow.stages.capacity import measure_capacity
from tvmimo.workflow.stages.job import job

with job(snakemake):
    measure_capacity(
        snakemake.output.tables,
        snakemake.input.records,
        snakemake.params.dataset,
        CapacitySettings(**snakemake.params.capacity),
        snakemake.threads,
    )
