"""What the Snakefile needs: the plan of jobs, their code hashes and resources, and launching."""
