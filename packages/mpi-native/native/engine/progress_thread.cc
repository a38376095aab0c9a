#include "engine/progress_thread.h"

#include <linux/futex.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "support/thread.h"

namespace mpi_ioc {

void ProgressThread::Start(Nanoseconds (*step)()) {
  step_ = step;
  thread_ = StartThread(Run, this);
}

void ProgressThread::Kick() {
  kicks_++;
  syscall(SYS_futex, &kicks_, FUTEX_WAKE_PRIVATE, 1, nullptr, nullptr, 0);
}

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
    const uint32_t kicks = thread.kicks_;
    if (thread.stopping_) return nullptr;
    const timespec pause = ToTimespec(thread.step_());
    syscall(SYS_futex, &thread.kicks_, FUTEX_WAIT_PRIVATE, kicks, &pause, nullptr, 0);
  }
}

}  // namespace mpi_ioc
