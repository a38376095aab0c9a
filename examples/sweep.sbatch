#!/usr/bin/env bash
# Runs sweep.ts over as many submissions as it takes. From the folder that holds both:
#   sbatch sweep.sbatch ./solve inputs/*
#SBATCH --ntasks=4 --time=1:00:00
#SBATCH --signal=B:USR1@120
# With B:, only this script gets the signal. The ranks would print a status, and the programs that they run would die.

recorded() { stat --format=%s sweep.journal 2>/dev/null || echo 0; }
before=$(recorded)

# In the background, because bash runs no trap while it waits for a command in the foreground.
trap 'out_of_time=1' USR1
srun --kill-on-bad-exit --mpi="${SLURM_MPI_TYPE:-pmix}" node --import tsx sweep.ts "$@" &
sweep=$!
wait $sweep
status=$?
# A sweep that ended by itself has tried every file, and another submission would fail on the same ones.
[[ -n ${out_of_time:-} ]] || exit $status

# The journal has every result so far, so the ranks need no warning.
kill $sweep
wait $sweep
if (($(recorded) <= before)); then
  echo 'Not resubmitted: no file was finished in a whole submission.' >&2
  exit 1
fi
sbatch --dependency="afterany:$SLURM_JOB_ID" "$0" "$@"
