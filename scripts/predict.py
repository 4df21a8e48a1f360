"""Rule predict."""

from tvmimo.core.settings import CapacitySettings, PredictionSettings
from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.predict import predict_channels

with job(snakemake):
    predict_channels(
        snakemake.output.tables,
        snakemake.input.records,
        snakemake.params.dataset,
        snakemake.params.seed,
        PredictionSettings(**snakemake.params.prediction),
        CapacitySettings(**snakemake.params.capacity),
        snakemake.threads,
    )
