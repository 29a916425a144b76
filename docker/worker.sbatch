#!/bin/bash
# Twenty workers on a SLURM cluster. Submit it with DJ_HOST, DJ_USER, DJ_PASS and GAITPIPE_STORE set.
#SBATCH --job-name=gaitpipe
#SBATCH --array=1-20
#SBATCH --cpus-per-task=2
#SBATCH --mem=8G
#SBATCH --gres=gpu:1
#SBATCH --time=08:00:00
# A minute before the time is up, the worker gives its job back.
#SBATCH --signal=B:TERM@60
set -eu
: "${DJ_HOST:?}" "${DJ_USER:?}" "${DJ_PASS:?}" "${GAITPIPE_STORE:?}"
exec gaitpipe worker --once --device auto "$@"
