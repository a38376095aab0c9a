// The background thread that calls MPI. It runs a step, sleeps for as long as the step asks, and starts again.
#pragma once

#include <pthread.h>

#include <atomic>

#include "support/clock.h"

namespace mpi_ioc {

class ProgressThread {
 public:
  static constexpr Nanoseconds kUntilKicked = 3600 * kSecond;

  void Start(Nanoseconds (*step)());
  // Cuts the sleep short.
  void Kick();
  void Stop();

 private:
  static void* Run(void* self);

  Nanoseconds (*step_)() = nullptr;
  pthread_t thread_{};
  std::atomic<bool> stopping_{false};
};

}  // namespace mpi_ioc
