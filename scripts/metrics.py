"""Rule metrics."""

from tvmimo.stages.job import job
from tvmimo.stages.metrics import score_dataset

with job(snakemake.log[0]):
    score_dataset(
        snakemake.output.tables,
        snakemake.input.folders,
        snakemake.params.dataset,
        snakemake.params.about,
    )
