"""Rule tables."""

from tvmimo.stages.job import job
from tvmimo.stages.tables import join_tables

with job(snakemake):
    join_tables(snakemake.output.tables, snakemake.input.folders)
