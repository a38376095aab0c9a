"""How the baselines take a time, as statistics.js does."""
from mpi4py import MPI


def microseconds(rounds, body):
    """The mean time of body(round), after a fifth as many rounds untimed."""
    for i in range(max(1, rounds // 5)):
        body(i)
    MPI.COMM_WORLD.Barrier()
    start = MPI.Wtime()
    for i in range(rounds):
        body(i)
    MPI.COMM_WORLD.Barrier()
    return (MPI.Wtime() - start) * 1e6 / rounds
