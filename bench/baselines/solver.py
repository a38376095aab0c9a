"""What an mpi4py user would write for each call of a solver. Prints one JSON line.

    mpiexec -n 2 python3 solver.py [FIGURE]...
"""
import json
import os
import sys

import numpy
from mpi4py import MPI

from timing import microseconds

world = MPI.COMM_WORLD
rank, size, partner = world.rank, world.size, world.rank ^ 1
number, number_sum = numpy.ones(1), numpy.zeros(1)
edge, ghost = numpy.zeros(1024), numpy.zeros(1024)
field, field_sum = numpy.ones(1 << 20), numpy.ones(1 << 20)


def tell_and_agree(_):
    """Tell the partner, wait until everyone has been told, and agree on a sum."""
    world.sendrecv({"id": rank, "value": 0.5}, partner, source=partner)
    world.Barrier()
    assert world.allreduce(1) == size


def swap_edges(i):
    edge.fill(i)
    world.Sendrecv(edge, partner, recvbuf=ghost, source=partner)


def ask(_):
    world.Send(number, 1)
    world.Recv(number, 1)


def answer(_):
    world.Recv(number, 0)
    world.Send(number, 0)


WORKLOADS = {
    "step_us": (50_000, tell_and_agree),
    "barrier_us": (50_000, lambda _: world.Barrier()),
    "number_allreduce_us": (50_000, world.allreduce),
    "halo_us": (50_000, swap_edges),
    "big_allreduce_us": (40, lambda _: world.Allreduce(field, field_sum)),
    "sync_round_trip_us": (200_000, answer if rank else ask),
    "sync_allreduce_us": (200_000, lambda _: world.Allreduce(number, number_sum)),
}

divisor = float(os.environ.get("BENCH_FEWER", 1))
result = {}
for name in sys.argv[1:] or WORKLOADS:
    count, body = WORKLOADS[name]
    result[name] = round(microseconds(max(2, int(count / divisor)), body), 3)
if rank == 0:
    print(json.dumps(result))
