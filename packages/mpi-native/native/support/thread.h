#pragma once

#include <pthread.h>
#include <signal.h>

#include "support/failure.h"

namespace mpi_ioc {

inline pthread_t StartThread(void* (*run)(void*), void* argument) {
  // The thread inherits this mask, which leaves signals to Node.
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_t thread;
  const int error = pthread_create(&thread, nullptr, run, argument);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  if (error) throw Failure{"ERR_MPI_LIMIT", "A thread could not be started. Raise the limit on processes (ulimit -u)."};
  return thread;
}

}  // namespace mpi_ioc
