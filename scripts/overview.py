"""Rule overview."""

from tvmimo.stages.job import job
from tvmimo.stages.overview import draw_overview

with job(snakemake):
    draw_overview(snakemake.output.png, snakemake.input.datasets, snakemake.input.scores)
