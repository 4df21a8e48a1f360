"""Rule capacity."""

from tvmimo.settings import CapacitySettings
from tvmimo.stages.capacity import measure_capacity
from tvmimo.stages.job import job

with job(snakemake):
    measure_capacity(
        snakemake.output.tables,
        snakemake.input.records,
        snakemake.params.dataset,
        CapacitySettings(**snakemake.params.capacity),
        snakemake.threads,
    )
