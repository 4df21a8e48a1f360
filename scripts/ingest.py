"""Rule ingest."""

from tvmimo.reading.config.dataset import Dataset
from tvmimo.workflow.stages.ingest import ingest_files
from tvmimo.workflow.stages.job import job

with job(snakemake):
    ingest_files(
        snakemake.output.records,
        snakemake.params.dataset,
        snakemake.params.files,
        Dataset.model_validate(snakemake.params.entry),
    )
