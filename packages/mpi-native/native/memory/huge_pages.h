// MPI copies a large array between the ranks of a host page by page, and so much faster if the pages are huge.
#pragma once

#include <cstddef>

namespace mpi_ioc {

// For memory that is yet to be touched.
void AskForHugePages(void* data, size_t length);

// For the bytes of a program's own array that are about to travel. Those that keep doing so are moved, a part at each
// call. Use only under the engine's lock.
void MoveToHugePagesIfReused(void* data, size_t length);

}  // namespace mpi_ioc
