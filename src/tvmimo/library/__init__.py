"""The public functions and classes, which `tvmimo` exports. No Snakemake is involved."""
