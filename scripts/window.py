"""Rule correlation_length."""

from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.window import WindowChoice, choose_window

with job(snakemake):
    choose_window(
        snakemake.output.window,
        snakemake.input.batches,
        snakemake.input.records,
        snakemake.params.dataset,
        WindowChoice(**snakemake.params.choice),
    )
