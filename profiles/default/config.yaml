# Snakemake reads this for every run, local or not.

# tvmimo takes its own lock, which unlike Snakemake's does not outlive a killed run.
nolock: true
rerun-incomplete: true
# One failed job costs none of the work that does not depend on it.
keep-going: true
scheduler: greedy
# The outputs' stamps say what is out of date (workflow/study/staleness.py), not Snakemake's own records.
rerun-triggers: [mtime]
# All but `source-cache`, which Snakemake would keep in the home folder. That may be read-only.
shared-fs-usage: [persistence, input-output, software-deployment, sources, storage-local-copies]
