"""Rule report."""

from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.report import write_report

with job(snakemake):
    write_report(snakemake.output.page, snakemake.output.summary, snakemake.params.study)
