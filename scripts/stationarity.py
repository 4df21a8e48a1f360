"""Rule stationarity."""

from tvmimo.settings import StationaritySettings
from tvmimo.stages.job import job
from tvmimo.stages.stationarity import measure_stationarity

with job(snakemake):
    measure_stationarity(
        snakemake.output.tables,
        snakemake.input.records,
        snakemake.params.dataset,
        snakemake.params.seed,
        StationaritySettings(**snakemake.params.settings),
        snakemake.threads,
    )
