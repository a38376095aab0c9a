#include "library/library.h"

#include <dlfcn.h>

#include <vector>

#include "library/ucx_finalize.h"
#include "library/ucx_workers.h"

namespace mpi_ioc {

// Never destroyed: other threads may still use it while the process exits.
Library& mpi = *new Library();

namespace {

[[noreturn]] void Refuse(const std::string& reason) { throw Failure{"ERR_MPI_NO_LIBRARY", reason}; }

void* Find(void* library, const char* symbol) {
  void* address = dlsym(library, symbol);
  if (!address) Refuse(std::string("it lacks ") + symbol + ", so it is older than MPI 3");
  return address;
}

const Abi& Identify(void* library) {
  // Every library of MPI 5 has this function. One that was built with its vendor's own ABI answers -1.
  const auto ask = reinterpret_cast<int (*)(int*, int*)>(dlsym(library, "MPI_Abi_get_version"));
  int major = -1, minor = -1;
  if (ask && ask(&major, &minor) == 0 && major > 0) {
    if (major == 1) return kStandardAbi;
    Refuse("it has version " + std::to_string(major) + " of the standard ABI, and only version 1 is known");
  }
  for (const Abi* abi : {&kOpenMpiAbi, &kMpichAbi}) {
    if (dlsym(library, abi->marker)) return *abi;
  }
  Refuse("it has neither the standard ABI, nor MPICH's, nor Open MPI's");
}

std::string VersionOf(void* library, const Abi& abi) {
  const auto ask = reinterpret_cast<int (*)(char*, int*)>(Find(library, "MPI_Get_library_version"));
  std::vector<char> text(abi.max_version_string + 1);
  int length = 0;
  if (ask(text.data(), &length) != 0) Refuse("it does not tell its version");
  return text.data();
}

Family FamilyOf(const Abi& abi, const std::string& version) {
  return &abi == &kOpenMpiAbi || version.rfind("Open MPI", 0) == 0 ? Family::kOpenMpi : Family::kMpich;
}

std::string FileOf(void* address, const std::string& otherwise) {
  Dl_info info;
  return dladdr(address, &info) ? info.dli_fname : otherwise;
}

// This symbol of an MPI that is in the global scope, as a preloaded one is, and that is not `library`.
void* Rival(void* library, const char* symbol) {
  void* first = dlsym(RTLD_DEFAULT, symbol);
  return first == dlsym(library, symbol) ? nullptr : first;
}

// A profiler's function of this name if there is one, as the loader would choose for a C program.
void* Interposed(const char* symbol, void* own) {
  void* first = dlsym(RTLD_DEFAULT, symbol);
  return first ? first : own;
}

}  // namespace

void Library::Open(const std::string& file, const std::string& wanted) {
  // Local at first, so that a library that we turn down cannot shadow the next one.
  void* library = dlopen(file.c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (!library) Refuse(dlerror());
  const Abi& found = Identify(library);
  version = VersionOf(library, found);
  family = FamilyOf(found, version);
  if (!wanted.empty() && wanted != NameOf(family)) Refuse(std::string("it belongs to ") + NameOf(family));
  // Its own code would use the other copy's handles, and we would pass it these.
  if (void* twin = family == Family::kOpenMpi ? Rival(library, kOpenMpiAbi.marker) : nullptr) {
    Refuse("another Open MPI, " + FileOf(twin, "without a name") + ", is already in this process: see LD_PRELOAD");
  }

#define X(name, ...) name = reinterpret_cast<decltype(name)>(Find(library, "MPI_" #name));
  MPI_IOC_FUNCTIONS(X)
#undef X
  auto resolve = [library](const Predefined& handle) {
    return handle.symbol ? reinterpret_cast<Handle>(Find(library, handle.symbol)) : handle.number;
  };
  comm_world = resolve(found.comm_world);
  comm_self = resolve(found.comm_self);
  comm_null = resolve(found.comm_null);
  info_null = resolve(found.info_null);
  errors_return = resolve(found.errors_return);
  for (int i = 0; i < kDatatypes; i++) datatypes[i] = resolve(found.datatypes[i]);
  for (int i = 0; i < kReductions; i++) reductions[i] = resolve(found.reductions[i]);

  path = FileOf(reinterpret_cast<void*>(Init_thread), file);

  // With another MPI in the process, the first function of a name is that MPI's, or a profiler's that leads to it.
  if (!Rival(library, "PMPI_Init_thread")) {
#define X(name, ...) name = reinterpret_cast<decltype(name)>(Interposed("MPI_" #name, reinterpret_cast<void*>(name)));
    MPI_IOC_FUNCTIONS(X)
#undef X
  }
  // Open MPI's plug-ins, and profilers, look for its symbols in the global scope.
  dlopen(file.c_str(), RTLD_LAZY | RTLD_GLOBAL | RTLD_NOLOAD);
  abi = &found;
}

bool Library::Start() {
  if (family == Family::kOpenMpi) SerializeUcxWorkers();
  if (family == Family::kMpich) KeepUcxAnsweringInFinalize();
  int provided = 0;
  if (Init_thread(nullptr, nullptr, abi->thread_serialized, &provided) != 0) return false;
  return provided >= abi->thread_serialized && UcxWorkersAreSerialized();
}

Failure Library::Explain(int error) const {
  // Later releases of MPICH allow longer texts than the table's.
  std::vector<char> text(16 * abi->max_error_string);
  int length = 0;
  int error_class = 0;
  Error_string(error, text.data(), &length);
  Error_class(error, &error_class);
  if (error_class == abi->err_truncate) {
    return {"ERR_MPI_TRUNCATED",
            std::string("A message is longer than the array meant for it. Use probe() to learn its size. MPI says: ") +
                text.data()};
  }
  return {"ERR_MPI_CALL_FAILED", std::string("An MPI call failed. MPI says: ") + text.data()};
}

}  // namespace mpi_ioc
