// Changing which function the libraries of this process call by a name.
#pragma once

namespace mpi_ioc {

// Makes every library that is now loaded call `replacement` where it imports `name`. It leaves dlsym's answer as it
// was. Returns false if the system would not let it change one of them.
bool RedirectImports(const char* name, void* replacement);

}  // namespace mpi_ioc
