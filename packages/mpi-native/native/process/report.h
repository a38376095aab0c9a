// Last words. After an abort, a launcher drops whatever it has not yet forwarded.
#pragma once

#include <string>

namespace mpi_ioc {

// Writes to stderr, after what was written before and in whole lines. It gives up after two seconds.
void Print(const std::string& text);
// Gives the launcher up to 20 seconds to take all that has been written.
void AwaitForwarding();

}  // namespace mpi_ioc
