#pragma once

#include <string>

namespace mpi_ioc {

// Thrown inside the addon. JavaScript gets it as an MpiError.
struct Failure {
  const char* code;
  std::string message;
};

inline void Require(bool holds, const char* expected) {
  if (!holds) throw Failure{"ERR_MPI_INVALID_ARGUMENT", std::string("Expected ") + expected + "."};
}

inline Failure OutOfMemory() {
  return {"ERR_MPI_OUT_OF_MEMORY", "There is no memory left for a message. Send less at a time, or use fewer ranks."};
}

}  // namespace mpi_ioc
