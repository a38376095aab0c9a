#pragma once

#include <string>

namespace mpi_ioc {

// Writes last words to stderr, and gives the launcher up to two seconds to take them: after an abort it drops
// whatever it has not yet forwarded.
void Report(const std::string& text);

}  // namespace mpi_ioc
