#!/bin/bash
# Trains on several nodes. Submit it from a folder that they all see: sbatch train.slurm
#SBATCH --job-name=deepcv
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem=16G
#SBATCH --time=02:00:00
#SBATCH --requeue

module load openmpi

# --resume goes on from the last checkpoint if the job was stopped, and the cache spares it the trajectories.
srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" deepcv train run*.xtc --top protein.pdb \
  --threads "$SLURM_CPUS_PER_TASK" --memory 8GB --cache features --resume --out run
