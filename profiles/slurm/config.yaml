# docs/cluster.md says what to set. Each rule asks for its own threads, memory and run time.
executor: slurm
jobs: 100
# A ceiling for all jobs together. Without it, the login node's cores would cap each job's threads.
cores: 4096
local-cores: 1
# Each retry doubles the memory and triples the run time.
retries: 2
latency-wait: 60
# The shortest time between two questions to SLURM about the jobs.
slurm-init-seconds-before-status-checks: 10

# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
