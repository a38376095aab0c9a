"""Rank 1 of a job with uneven-peer.js."""
from array import array

from mpi4py import MPI

world = MPI.COMM_WORLD
own, counts = array("d", [10, 20, 30]), [2, 3]


def fills(expected, call):
    into = array("d", [0] * len(expected))
    call(into)
    if list(into) != expected:
        print(f"expected {expected}, but got {into}", flush=True)
        world.Abort(1)


world.Igatherv(own, None, root=0).Wait()
fills([1, 2, 10, 20, 30], lambda into: world.Iallgatherv(own, [into, counts]).Wait())
dealt = array("d", [5, 6, 7, 8, 9])
fills([7, 8, 9], lambda into: world.Iscatterv([dealt, counts], into, root=1).Wait())
fills([1, 2, 20, 30], lambda into: world.Ialltoallv([own, [1, 2]], [into, [2, 2]]).Wait())
pair = own[:2]
fills([11, 22], lambda into: world.Iscan(pair, into).Wait())
fills([1, 2], lambda into: world.Iexscan(pair, into).Wait())
fills([1, 2], lambda into: world.Sendrecv(own, 0, 3, into, 0, 3))
world.Ibarrier().Wait()
# In one write, or the lines of two ranks could mix.
print("passed 1 cases\n", end="")
