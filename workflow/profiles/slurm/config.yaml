# snakemake --workflow-profile slurm
# The rules bring their own threads, memory and run time. docs/cluster.md explains the commented keys.
executor: slurm
jobs: 100
retries: 2 # each doubles a job's memory and run time
latency-wait: 60 # seconds until a network file system shows a job's output
keep-going: true
slurm-init-seconds-before-status-checks: 5 # most jobs take seconds; the executor asks less often while none ends

# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

# On a cluster without accounting:
# slurm-status-command: squeue
