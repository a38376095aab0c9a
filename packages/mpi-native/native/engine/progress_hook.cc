#include "engine/progress_hook.h"

#include <dlfcn.h>
#include <pthread.h>

#include <atomic>

#include "library/imports.h"
#include "library/library.h"

namespace mpi_ioc {
namespace {

std::atomic<void (*)()> armed{nullptr};
pthread_t caller;
unsigned (*poll_worker)(void*);

int RunWork() {
  void (*const work)() = armed.load(std::memory_order_acquire);
  // The library may have a polling thread of its own.
  if (!work || !pthread_equal(caller, pthread_self())) return 0;
  // The work's own calls poll too.
  armed.store(nullptr, std::memory_order_relaxed);
  work();
  armed.store(work, std::memory_order_release);
  return 0;
}

unsigned RunWorkAndPoll(void* worker) {
  RunWork();
  return poll_worker(worker);
}

bool InstallInOpenMpi() {
  const auto add = reinterpret_cast<int (*)(int (*)())>(dlsym(RTLD_DEFAULT, "opal_progress_register"));
  return add && add(RunWork) == 0;
}

// MPICH offers no hook, but its calls to UCX can be intercepted. It may have loaded UCX and yet use another network.
bool InstallInMpich() {
  constexpr char kPoll[] = "ucp_worker_progress";
  poll_worker = reinterpret_cast<decltype(poll_worker)>(dlsym(RTLD_DEFAULT, kPoll));
  if (!poll_worker || !RedirectImports(kPoll, reinterpret_cast<void*>(RunWorkAndPoll))) return false;
  static bool called = false;
  const ProgressHook trial([] { called = true; });
  // A probe does not poll if it finds a message at once, and MPICH 5 skips the network while shared memory has work.
  constexpr int kMostProbes = 4096;
  for (int tag = kSafeTag; !called && tag > kSafeTag - kMostProbes; tag--) {
    int found = 0;
    Status unused;
    Check(mpi.Iprobe(mpi.abi->any_source, tag, mpi.comm_world, &found, &unused));
  }
  return called;
}

}  // namespace

bool ProgressHook::Available() {
  static const bool installed =
      (caller = pthread_self(), mpi.family == Family::kOpenMpi ? InstallInOpenMpi() : InstallInMpich());
  return installed;
}

ProgressHook::ProgressHook(void (*work)()) { armed.store(work, std::memory_order_release); }

ProgressHook::~ProgressHook() { armed.store(nullptr, std::memory_order_relaxed); }

}  // namespace mpi_ioc
