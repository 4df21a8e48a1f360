# Snakemake reads this for every run, local or not.

# tvmimo takes its own lock, which unlike Snakemake's does not outlive a killed run.
nolock: true
rerun-incomplete: true
# One failed job costs none of the work that does not depend on it.
keep-going: true
scheduler: greedy
# Not `code`, which goes by the scripts' modification times. Each job's `code` parameter is a hash.
rerun-triggers: [mtime, params, input]
