// How MPI is brought to give the right minimum and maximum. Its own operations keep or drop a NaN by the order of the
// operands, and MPICH 4.0's compare unsigned integers as signed ones.
#pragma once

#include "library/library.h"

namespace mpi_ioc {

// The calls for which a library chooses its algorithm in different ways.
enum class Reducing { kToRoot, kToAll, kToAllBlocking, kPrefix };

// What to give MPI as the operation of one call, of `count` elements on each of `ranks`.
Handle OperationFor(Reduction which, Datatype type, Reducing call, size_t count, int ranks);

}  // namespace mpi_ioc
