"""Rule overview."""

from tvmimo.stages.job import job
from tvmimo.stages.overview import draw_overview

with job(snakemake):
    draw_overview(snakemake.output.overview, snakemake.output.ageing, snakemake.input.tables)
