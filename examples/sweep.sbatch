#!/bin/sh
# Runs a sweep over as many submissions as it takes:
#   sbatch sweep.sbatch --files 'inputs/*' -- ./solve {file}
#SBATCH --nodes=1 --exclusive --no-kill --time=1:00:00 --signal=B:USR1@120
PATH=$PWD/node_modules/.bin:$PATH
finished() { mpi-ioc status 2>/dev/null | grep -o '[1-9][0-9]* done'; }
before=$(finished)
# Two minutes before the limit: end the sweep, and submit again if this submission has finished any task.
trap 'kill $!; wait; [ "$(finished)" != "$before" ] && sbatch "$0" "$@"; exit' USR1
mpi-ioc each "$@" &
wait $!
