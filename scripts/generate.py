"""Rule generate."""

from tvmimo.core.settings import CapacitySettings, GenerationSettings
from tvmimo.workflow.stages.generate import generate_channels
from tvmimo.workflow.stages.job import job

with job(snakemake):
    generate_channels(
        snakemake.output.generated,
        snakemake.input.records,
        snakemake.input.models,
        snakemake.input.measured,
        snakemake.params.dataset,
        snakemake.params.seed,
        GenerationSettings(**snakemake.params.generation),
        CapacitySettings(**snakemake.params.capacity),
        snakemake.params.pilot_snr_db,
        snakemake.threads,
    )
