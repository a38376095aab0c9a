// Last words. After an abort, a launcher drops whatever it has not yet forwarded.
#pragma once

#include <string>

namespace mpi_ioc {

// Writes to stderr, after what was written before and in whole lines. It gives up after two seconds, and returns what
// has found no room.
std::string Print(const std::string& text);
// Prints this, and gives the launcher about 20 seconds to take all that has been written.
void PrintLast(std::string text);
// Sends what is written from now on nowhere, for each of stdout and stderr that has no room. MPICH's MPI_Abort
// blocks while stderr is full, and if the rank then exits without it, Hydra may exit with another code, even 0.
void AbandonFullStreams();

}  // namespace mpi_ioc
