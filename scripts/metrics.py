"""Rule metrics."""

from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.metrics import About, score_dataset

with job(snakemake):
    score_dataset(
        snakemake.output.tables,
        [*snakemake.input.folders, *snakemake.input.of_groups, *snakemake.input.of_sites],
        snakemake.params.dataset,
        About(**snakemake.params.about),
    )
