"""Rule next_stretch."""

from tvmimo.core.settings import CapacitySettings, ModelSettings
from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.next_stretch import foretell_stretches

with job(snakemake):
    foretell_stretches(
        snakemake.output.tables,
        snakemake.input.records,
        snakemake.input.window,
        snakemake.params.dataset,
        snakemake.params.seed,
        snakemake.params.models,
        ModelSettings.of(snakemake.params.settings),
        snakemake.params.realisations,
        CapacitySettings(**snakemake.params.capacity),
        snakemake.threads,
    )
