import os
import sys
from array import array

from mpi4py import MPI

world = MPI.COMM_WORLD
if world.size != int(os.environ["EXPECTED_SIZE"]):
    world.Abort(1)

values = array("d", [0, 0])
world.Recv(values, source=world.rank - 1, tag=7)
world.Send(array("d", [value + 100 for value in values]), dest=0, tag=7)

total = array("q", [0])
world.Iallreduce([array("q", [100]), MPI.INT64_T], [total, MPI.INT64_T], MPI.SUM).Wait()
sys.stdout.write(f"python sum {total[0]}\n")
