"""Rule simulate."""

from tvmimo.core.settings import SimulationSettings
from tvmimo.workflow.stages.job import job
from tvmimo.workflow.stages.simulate import Site, simulate_files

with job(snakemake):
    simulate_files(
        snakemake.output.files,
        snakemake.params.dataset,
        snakemake.params.seed,
        snakemake.params.locations,
        Site(**snakemake.params.site),
        SimulationSettings(**snakemake.params.settings),
    )
