"""Requests and replies on mpi4py, for three seconds. Prints one JSON line."""
import json
from mpi4py import MPI

world = MPI.COMM_WORLD
world.Barrier()
if world.rank == 0:
    trips, start = 0, MPI.Wtime()
    while MPI.Wtime() - start < 3:
        world.send({"id": trips}, 1)
        assert world.recv(source=1)["id"] == trips
        trips += 1
    print(json.dumps({"round_trip_us": (MPI.Wtime() - start) / trips * 1e6}))
    world.send(None, 1)
else:
    while (task := world.recv(source=0)) is not None:
        world.send(task, 0)
