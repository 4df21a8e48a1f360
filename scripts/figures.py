"""Rule figures."""

from tvmimo.workflow.stages.figures import draw_figures
from tvmimo.workflow.stages.job import job

with job(snakemake):
    draw_figures(snakemake.output.png, snakemake.input.tables, snakemake.params.significance)
