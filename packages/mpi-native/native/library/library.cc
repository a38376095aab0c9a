#include "library/library.h"

#include <dlfcn.h>

#include <vector>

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
  for (const Abi* abi : {&kOpenMpi, &kMpich}) {
    if (dlsym(library, abi->marker)) return *abi;
  }
  Refuse("it has neither MPICH's ABI nor Open MPI's");
}

}  // namespace

void Library::Open(const std::string& file, const std::string& family) {
  // Local at first, so that a library that we turn down cannot shadow the next one.
  void* library = dlopen(file.c_str(), RTLD_LAZY | RTLD_LOCAL);
  if (!library) Refuse(dlerror());
  const Abi& found = Identify(library);
  if (!family.empty() && family != found.name) Refuse(std::string("it belongs to ") + found.name);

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

  // Open MPI's plug-ins look for its symbols in the global scope.
  dlopen(file.c_str(), RTLD_LAZY | RTLD_GLOBAL | RTLD_NOLOAD);
  Dl_info info;
  path = dladdr(reinterpret_cast<void*>(Init_thread), &info) ? info.dli_fname : file;
  abi = &found;
}

bool Library::Start() {
  int provided = 0;
  return Init_thread(nullptr, nullptr, abi->thread_serialized, &provided) == 0 && provided >= abi->thread_serialized;
}

std::string Library::Version() const {
  std::vector<char> text(abi->max_version_string + 1);
  int length = 0;
  Check(Get_library_version(text.data(), &length));
  return text.data();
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
