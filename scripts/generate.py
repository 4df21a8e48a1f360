"""Rule generate."""

from tvmimo.stages.generate import generate_channels
from tvmimo.stages.job import job

with job(snakemake.log[0]):
    generate_channels(
        snakemake.output.generated,
        snakemake.input.records,
        snakemake.input.models,
        snakemake.params.dataset,
        snakemake.params.seed,
        snakemake.params.generation,
        snakemake.params.capacity,
        snakemake.threads,
    )
