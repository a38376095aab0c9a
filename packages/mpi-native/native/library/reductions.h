#pragma once

#include "library/library.h"

namespace mpi_ioc {

// MPI's own operation, unless it gets the answer wrong: MPICH 4.0 compares unsigned integers as signed ones.
Handle ReductionFor(Reduction reduction, Datatype type);

}  // namespace mpi_ioc
