"""Rule figures."""

from tvmimo.stages.figures import draw_figures
from tvmimo.stages.job import job

with job(snakemake):
    draw_figures(snakemake.output.png, snakemake.input.tables, snakemake.params.significance)
