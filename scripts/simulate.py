"""Rule simulate."""

from tvmimo.stages.job import job
from tvmimo.stages.simulate import simulate_files

with job(snakemake.log[0]):
    simulate_files(
        snakemake.output.files,
        snakemake.params.dataset,
        snakemake.params.seed,
        snakemake.params.locations,
        snakemake.params.site,
    )
