#include "engine/progress_thread.h"

#include <sys/prctl.h>

#include "memory/doorbell.h"
#include "support/thread.h"

namespace mpi_ioc {

void ProgressThread::Start(Nanoseconds (*step)()) {
  step_ = step;
  thread_ = StartThread(Run, this);
}

void ProgressThread::Kick() { Doorbell::Own().Ring(); }

void ProgressThread::Stop() {
  stopping_ = true;
  Kick();
  pthread_join(thread_, nullptr);
}

void* ProgressThread::Run(void* self) {
  ProgressThread& thread = *static_cast<ProgressThread*>(self);
  prctl(PR_SET_NAME, "mpi-progress");
  prctl(PR_SET_TIMERSLACK, 10 * kMicrosecond);
  for (;;) {
    // Read first: a kick from here on makes the wait return at once.
    const uint32_t rings = Doorbell::Own().rings();
    if (thread.stopping_) return nullptr;
    Doorbell::Own().Wait(rings, thread.step_());
  }
}

}  // namespace mpi_ioc
