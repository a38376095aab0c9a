"""What an mpi4py user would write for each case of the sweep, on two ranks. Prints one JSON line.

    mpiexec -n 2 python3 collectives.py "$(node ../solver/sweep-plan.js)"

Numbers and objects are pickled. Arrays go through the calls for buffers: into a new array, unless the case has `into`.
"""
import json
import sys

import numpy
from mpi4py import MPI

from timing import microseconds

world = MPI.COMM_WORLD
rank, peer, root = world.rank, 1 - world.rank, world.rank == 0
DTYPES = {"Float64Array": "f8", "Float32Array": "f4", "Int32Array": "i4", "Uint8Array": "u1", "BigInt64Array": "i8"}
OPS = {"sum": MPI.SUM, "min": MPI.MIN, "max": MPI.MAX}


def add_objects(left, right):
    return {"id": left["id"] + right["id"], "value": 0.5}


def pickled_call(call, kind, op, **_):
    make = (lambda mark: mark) if kind == "number" else (lambda mark: {"id": mark, "value": 0.5})
    combine = OPS[op] if kind == "number" else add_objects
    return {
        "bcast": lambda mark: world.bcast(make(mark) if root else None),
        "gather": lambda mark: world.gather(make(mark)),
        "scatter": lambda mark: world.scatter([make(mark), make(mark)] if root else None),
        "allgather": lambda mark: world.allgather(make(mark)),
        "alltoall": lambda mark: world.alltoall([make(mark), make(mark)]),
        "exchange": lambda mark: world.sendrecv(make(mark), peer, source=peer),
        "allreduce": lambda mark: world.allreduce(make(mark), combine),
    }[call]


def buffer_call(call, kind, op, into, **case):
    dtype, combine, empty = numpy.dtype(DTYPES[kind]), OPS[op], numpy.empty
    one = case["bytes"] // dtype.itemsize
    both = (2, one)
    data = numpy.zeros(both if call in ("scatter", "alltoall") else one, dtype)
    kept = numpy.ones(one, dtype) if into else None

    def bcast(mark):
        if root:
            data.fill(mark)
        result = data if root else kept if into else empty(one, dtype)
        world.Bcast(result)
        return result

    def gather(mark):
        data.fill(mark)
        result = empty(both, dtype) if root else None
        world.Gather(data, result)
        return result

    def scatter(mark):
        if root:
            data.fill(mark)
        result = empty(one, dtype)
        world.Scatter(data if root else None, result)
        return result

    def allgather(mark):
        data.fill(mark)
        result = empty(both, dtype)
        world.Allgather(data, result)
        return result

    def alltoall(mark):
        data.fill(mark)
        result = empty(both, dtype)
        world.Alltoall(data, result)
        return result

    def exchange(mark):
        data.fill(mark)
        result = kept if into else empty(one, dtype)
        world.Sendrecv(data, peer, recvbuf=result, source=peer)
        return result

    def allreduce(mark):
        data.fill(mark)
        result = kept if into else empty(one, dtype)
        world.Allreduce(data, result, combine)
        return result

    return {body.__name__: body for body in (bcast, gather, scatter, allgather, alltoall, exchange, allreduce)}[call]


def measure(case):
    call = (buffer_call if case["bytes"] else pickled_call)(**case)
    return round(microseconds(case["rounds"], lambda i: call(10 + (i & 63))), 3)


figures = {case["title"]: measure(case) for case in json.loads(sys.argv[1])}
if root:
    print(json.dumps(figures))
