// Redirects one of its own imports, and prints what the call then gives.
#include "library/imports.h"

#include <unistd.h>

#include <cstdio>

static pid_t Replacement() { return -7; }

int main() {
  const bool redirected = mpi_ioc::RedirectImports("getppid", reinterpret_cast<void*>(Replacement));
  std::printf("%d %d\n", redirected, getppid());
}
