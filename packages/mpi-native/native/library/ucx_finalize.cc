#include "library/ucx_finalize.h"

#include <dlfcn.h>

#include <atomic>
#include <mutex>
#include <vector>

#include "library/imports.h"
#include "library/library.h"
#include "support/clock.h"
#include "support/thread.h"

namespace mpi_ioc {
namespace {

int8_t (*create_worker)(void*, void*, void**);
void (*destroy_worker)(void*);
unsigned (*progress)(void*);
void* (*disconnect)(void*);
void (*release)(void*);

// Never destroyed: the thread may still run while the process exits.
std::vector<void*>& workers = *new std::vector<void*>();
// A worker takes one thread at a time. MPICH's callbacks come back here from inside its progress.
std::recursive_mutex turn;
std::atomic<bool> answering{false};
pthread_t answerer;

// Keeps the function that MPICH would have called in `original`.
template <typename Function>
bool Replace(const char* name, Function*& original, Function* replacement) {
  original = reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
  return original && RedirectImports(name, reinterpret_cast<void*>(replacement));
}

int8_t CreateWorker(void* context, void* parameters, void** worker) {
  const int8_t status = create_worker(context, parameters, worker);
  if (status == 0) workers.push_back(*worker);
  return status;
}

unsigned Progress(void* worker) {
  std::lock_guard lock(turn);
  return progress(worker);
}

void Release(void* request) {
  std::lock_guard lock(turn);
  release(request);
}

void DestroyWorker(void* worker) {
  if (answering.exchange(false)) pthread_join(answerer, nullptr);
  destroy_worker(worker);
}

void* Answer(void*) {
  for (Sleep(kMillisecond); answering; Sleep(kMillisecond)) {
    for (void* worker : workers) Progress(worker);
  }
  return nullptr;
}

// These three are all that MPICH has left to call. Until now they have cost no lock.
void StartAnswering() try {
  answering = Replace("ucp_worker_progress", progress, Progress) && Replace("ucp_request_release", release, Release) &&
              Replace("ucp_worker_destroy", destroy_worker, DestroyWorker);
  if (answering) answerer = StartThread(Answer, nullptr);
} catch (const Failure&) {
  answering = false;
}

// Only MPI_Finalize calls it.
void* Disconnect(void* endpoint) {
  std::lock_guard lock(turn);
  if (!progress) StartAnswering();
  return disconnect(endpoint);
}

bool IsAffected(const std::string& version) {
  const size_t digit = version.find_first_of("0123456789");
  return version.rfind("MPICH Version:", 0) == 0 && digit != std::string::npos && version.compare(digit, 3, "4.2") < 0;
}

}  // namespace

void KeepUcxAnsweringInFinalize() {
  if (!IsAffected(mpi.version) || !Replace("ucp_worker_create", create_worker, CreateWorker)) return;
  Replace("ucp_disconnect_nb", disconnect, Disconnect);
}

}  // namespace mpi_ioc
