"""Rule tables."""

from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.tables import join_tables

with job(snakemake):
    join_tables(snakemake.output.tables, snakemake.input.folders)
