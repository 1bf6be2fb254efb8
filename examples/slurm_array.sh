#!/bin/bash
# One study as a Slurm job array. Submit it, and add the shards up when all have ended:
#
#     sbatch --wait slurm_array.sh
#     neurokey combine shard-*.csv
#
# A shard that was cancelled or ran out of time resumes from its file: sbatch --array=2 slurm_array.sh
#
#SBATCH --job-name=neurokey
#SBATCH --array=0-3
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --output=shard-%a.log
set -euo pipefail

# Keep this equal to the size of the array above. Slurm's own count would be wrong when only one
# shard is submitted again.
shards=4

neurokey simulate -L 1..4 -R 0,100 --attack geometric --seed 1 --runs "${RUNS:-20000}" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "$SLURM_ARRAY_TASK_ID/$shards" --results "shard-$SLURM_ARRAY_TASK_ID.csv"
