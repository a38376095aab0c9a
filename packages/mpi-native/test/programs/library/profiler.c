// Preloaded: counts some calls through MPI's profiling interface, and prints the counts as MPI ends.
#include <mpi.h>
#include <stdio.h>

static int starts, reductions;

int MPI_Init_thread(int* count, char*** arguments, int required, int* provided) {
  starts++;
  return PMPI_Init_thread(count, arguments, required, provided);
}

int MPI_Iallreduce(const void* data, void* into, int count, MPI_Datatype type, MPI_Op op, MPI_Comm communicator,
                   MPI_Request* request) {
  reductions++;
  return PMPI_Iallreduce(data, into, count, type, op, communicator, request);
}

int MPI_Finalize(void) {
  dprintf(1, "profile: %d start, %d reduction\n", starts, reductions);
  return PMPI_Finalize();
}
