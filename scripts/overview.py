"""Rule overview."""

from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.overview import draw_overview

with job(snakemake):
    draw_overview(snakemake.output.overview, snakemake.output.ageing, snakemake.input.tables)
