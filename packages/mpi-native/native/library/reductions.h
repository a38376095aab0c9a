// How MPI is brought to give the right minimum and maximum. Its own operations keep or drop a NaN by the order of the
// operands, and MPICH 4.0's compare unsigned integers as signed ones.
#pragma once

#include <vector>

#include "library/library.h"

namespace mpi_ioc {

// One call's reduction, of `count` elements.
struct Reducer {
  Reduction which;
  Datatype type;
  size_t count;

  Handle Operation() const;
  // What to give MPI in place of `data`, or nothing if that will do.
  std::vector<uint8_t> Encode(const void* data) const;
  // Undoes that in MPI's result.
  void Decode(void* result) const;

 private:
  bool extreme() const { return which == kMin || which == kMax; }
  bool recodes() const;
};

}  // namespace mpi_ioc
