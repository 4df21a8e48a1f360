"""Rule overview."""

from tvmimo.stages.overview import draw_overview

from tvmimo.stages.job import job

with job(snakemake.log[0]):
    draw_overview(snakemake.output.png, snakemake.input.datasets, snakemake.input.scores)
