// Keeps MPI_Finalize from hanging in MPICH before 4.2, over UCX's TCP transport.
//
// There a rank closes its connections, for which its peers have to answer, and then waits in the launcher's barrier,
// where it answers no one. So a thread answers for it, from the first closing until the workers are destroyed.
#pragma once

namespace mpi_ioc {

// Call it before MPI_Init. It does nothing to another release, or to an MPICH without UCX.
void KeepUcxAnsweringInFinalize();

}  // namespace mpi_ioc
