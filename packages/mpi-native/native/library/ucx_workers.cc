#include "library/ucx_workers.h"

#include <dlfcn.h>

#include <cstdint>

#include "library/imports.h"

namespace mpi_ioc {
namespace {

// The start of ucp_worker_params_t, which UCX only ever extends.
struct WorkerParameters {
  uint64_t field_mask;
  int thread_mode;
};
constexpr uint64_t kThreadModeField = 1;
constexpr int kSingle = 0;
constexpr int kSerialized = 1;

constexpr char kCreateWorker[] = "ucp_worker_create";
constexpr char kOpenFramework[] = "mca_base_framework_open";

int8_t (*create_worker)(void*, WorkerParameters*, void**);
int (*open_framework)(void*, int);
bool redirected = true;

int8_t CreateSerializedWorker(void* context, WorkerParameters* parameters, void** worker) {
  // In place, since only the caller knows how long its parameters are.
  if ((parameters->field_mask & kThreadModeField) && parameters->thread_mode == kSingle) {
    parameters->thread_mode = kSerialized;
  }
  return create_worker(context, parameters, worker);
}

// The function that Open MPI would have called: a preloaded one, or else UCX's. Null while UCX is not loaded.
void* FindCreateWorker() {
  if (void* global = dlsym(RTLD_DEFAULT, kCreateWorker)) return global;
  void* ucx = dlopen("libucp.so.0", RTLD_LAZY | RTLD_NOLOAD);
  return ucx ? dlsym(ucx, kCreateWorker) : nullptr;
}

// Opening a framework loads its plug-ins. They make their workers later, when one of them is selected.
int OpenFrameworkAndRedirect(void* framework, int flags) {
  const int result = open_framework(framework, flags);
  if (!create_worker) create_worker = reinterpret_cast<decltype(create_worker)>(FindCreateWorker());
  if (create_worker) redirected &= RedirectImports(kCreateWorker, reinterpret_cast<void*>(CreateSerializedWorker));
  return result;
}

}  // namespace

void SerializeUcxWorkers() {
  open_framework = reinterpret_cast<decltype(open_framework)>(dlsym(RTLD_DEFAULT, kOpenFramework));
  if (open_framework) redirected &= RedirectImports(kOpenFramework, reinterpret_cast<void*>(OpenFrameworkAndRedirect));
}

bool UcxWorkersAreSerialized() { return redirected || !FindCreateWorker(); }

}  // namespace mpi_ioc
