// Compares the mpi.h that this is compiled against with the table of its ABI, and prints each difference.
#include "../../../native/library/abi.h"

#include <dlfcn.h>
#include <mpi.h>

#include <cstddef>
#include <cstdio>
#include <initializer_list>

using namespace mpi_ioc;

#if defined(MPI_ABI_VERSION)
#define TABLE kStandardAbi
#elif defined(OPEN_MPI)
#define TABLE kOpenMpiAbi
#else
#define TABLE kMpichAbi
#endif

static size_t bytes_compared = sizeof TABLE.name + sizeof TABLE.marker;

static Handle Resolve(int number) { return number; }
static Handle Resolve(const Predefined& handle) {
  return handle.symbol ? reinterpret_cast<Handle>(dlsym(RTLD_DEFAULT, handle.symbol)) : handle.number;
}

#define COMPARE(entry, real)            \
  bytes_compared += sizeof TABLE.entry; \
  if (Resolve(TABLE.entry) != (Handle)(real)) std::puts(#entry " differs from " #real)

int main() {
  COMPARE(comm_world, MPI_COMM_WORLD);
  COMPARE(comm_self, MPI_COMM_SELF);
  COMPARE(comm_null, MPI_COMM_NULL);
  COMPARE(info_null, MPI_INFO_NULL);
  COMPARE(errors_return, MPI_ERRORS_RETURN);
  COMPARE(datatypes[kInt8], MPI_INT8_T);
  COMPARE(datatypes[kUint8], MPI_UINT8_T);
  COMPARE(datatypes[kInt16], MPI_INT16_T);
  COMPARE(datatypes[kUint16], MPI_UINT16_T);
  COMPARE(datatypes[kInt32], MPI_INT32_T);
  COMPARE(datatypes[kUint32], MPI_UINT32_T);
  COMPARE(datatypes[kInt64], MPI_INT64_T);
  COMPARE(datatypes[kUint64], MPI_UINT64_T);
  COMPARE(datatypes[kFloat], MPI_FLOAT);
  COMPARE(datatypes[kDouble], MPI_DOUBLE);
  COMPARE(datatypes[kByte], MPI_BYTE);
  COMPARE(reductions[kSum], MPI_SUM);
  COMPARE(reductions[kProd], MPI_PROD);
  COMPARE(reductions[kMin], MPI_MIN);
  COMPARE(reductions[kMax], MPI_MAX);
  COMPARE(reductions[kLand], MPI_LAND);
  COMPARE(reductions[kLor], MPI_LOR);
  COMPARE(reductions[kLxor], MPI_LXOR);
  COMPARE(reductions[kBand], MPI_BAND);
  COMPARE(reductions[kBor], MPI_BOR);
  COMPARE(reductions[kBxor], MPI_BXOR);
  COMPARE(any_source, MPI_ANY_SOURCE);
  COMPARE(any_tag, MPI_ANY_TAG);
  COMPARE(tag_ub, MPI_TAG_UB);
  COMPARE(undefined, MPI_UNDEFINED);
  COMPARE(comm_type_shared, MPI_COMM_TYPE_SHARED);
  COMPARE(thread_serialized, MPI_THREAD_SERIALIZED);
  COMPARE(err_truncate, MPI_ERR_TRUNCATE);
  COMPARE(max_error_string, MPI_MAX_ERROR_STRING);
  COMPARE(max_version_string, MPI_MAX_LIBRARY_VERSION_STRING);
  COMPARE(request_size, sizeof(MPI_Request));
  COMPARE(status_size, sizeof(MPI_Status));
  COMPARE(status_source, offsetof(MPI_Status, MPI_SOURCE));
  COMPARE(status_tag, offsetof(MPI_Status, MPI_TAG));
  COMPARE(status_error, offsetof(MPI_Status, MPI_ERROR));
  static_assert(MPI_SUCCESS == 0 && sizeof(MPI_Count) == sizeof(int64_t) && sizeof(MPI_Comm) <= sizeof(Handle));

  int initialized;
  MPI_Initialized(&initialized);
  for (const Abi* abi : {&kMpichAbi, &kOpenMpiAbi}) {
    const bool marked = dlsym(RTLD_DEFAULT, abi->marker);
    if (marked != (abi == &TABLE)) std::printf("%s is %s\n", abi->marker, marked ? "present" : "missing");
  }
  std::puts(bytes_compared == sizeof(Abi) ? "compared every entry" : "an entry was not compared");
}
