"""Rule correlation_length."""

from tvmimo.stages.job import job
from tvmimo.stages.window import choose_window

with job(snakemake.log[0]):
    choose_window(
        snakemake.output.window,
        snakemake.input.batches,
        snakemake.input.records,
        snakemake.params.dataset,
        snakemake.params.choice,
    )
