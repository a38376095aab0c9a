// Preloaded: holds up one reduction inside MPI, and so under the engine's lock.
#include <mpi.h>
#include <unistd.h>

int MPI_Iallreduce(const void* data, void* into, int count, MPI_Datatype type, MPI_Op op, MPI_Comm communicator,
                   MPI_Request* request) {
  if (count == 4321) usleep(1100000);
  return PMPI_Iallreduce(data, into, count, type, op, communicator, request);
}
