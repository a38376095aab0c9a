// MPI copies a large array between the ranks of a host page by page, and so half as fast again if the pages are huge.
#pragma once

#include <cstddef>

namespace mpi_ioc {

// For memory that is yet to be touched.
void AskForHugePages(void* data, size_t length);

// For a program's own array, which has its pages already. One that keeps coming back is moved, a part at each call.
// Only JavaScript's thread may call it.
void MoveToHugePagesIfReused(void* data, size_t length);

}  // namespace mpi_ioc
