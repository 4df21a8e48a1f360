"""Rules estimate_parameters, extract_clusters and fit_model."""

from tvmimo.core.settings import ModelSettings
from tvmimo.workflow.stages.fit import fit_models
from tvmimo.workflow.stages.job import job

with job(snakemake):
    fit_models(
        snakemake.output.models,
        snakemake.input.records,
        snakemake.input.window,
        snakemake.params.dataset,
        snakemake.params.models,
        ModelSettings.of(snakemake.params.settings),
        snakemake.threads,
    )
