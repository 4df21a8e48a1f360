"""Rule report."""

from tvmimo.stages.job import job
from tvmimo.stages.report import write_report

with job(snakemake.log[0]):
    write_report(snakemake.output.page, snakemake.output.summary, snakemake.params.study)
