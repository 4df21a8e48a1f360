"""Rule stationarity."""

from tvmimo.core.settings import StationaritySettings
from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.stationarity import measure_stationarity

with job(snakemake):
    measure_stationarity(
        snakemake.output.tables,
        snakemake.input.records,
        snakemake.params.dataset,
        snakemake.params.seed,
        StationaritySettings(**snakemake.params.settings),
        snakemake.threads,
    )
