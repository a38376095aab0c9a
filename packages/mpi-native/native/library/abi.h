// What the mpi.h of each ABI would have told the compiler. test/programs/library/abi.cc compares every entry with it.
#pragma once

#include <cstddef>
#include <cstdint>

namespace mpi_ioc {

// MPICH's handles are ints, the others' pointers. Either fits an argument slot, and an int is its low half.
using Handle = uintptr_t;
static_assert(sizeof(Handle) == 8 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "needs a 64-bit little-endian CPU");

// A predefined handle: a number, or the address of a symbol in the library.
struct Predefined {
  constexpr Predefined(int number) : number(number) {}
  constexpr Predefined(const char* symbol) : symbol(symbol) {}
  Handle number = 0;
  const char* symbol = nullptr;
};

// Every MPI allows tags up to here.
constexpr int kSafeTag = 32767;

enum Datatype { kInt8, kUint8, kInt16, kUint16, kInt32, kUint32, kInt64, kUint64, kFloat, kDouble, kByte, kDatatypes };
enum Reduction { kSum, kProd, kMin, kMax, kLand, kLor, kLxor, kBand, kBor, kBxor, kReductions };

constexpr size_t BytesOf(Datatype type) {
  constexpr size_t kBytes[kDatatypes] = {1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 1};
  return kBytes[type];
}

struct Abi {
  const char* name;
  const char* marker;  // A symbol that only libraries of this ABI export, unless they can be asked for their ABI.
  Predefined comm_world, comm_self, comm_null, info_null, errors_return;
  Predefined datatypes[kDatatypes];
  Predefined reductions[kReductions];
  int any_source, any_tag, tag_ub, undefined, comm_type_shared, thread_serialized, err_truncate;
  int max_error_string, max_version_string;
  int request_size, status_size, status_source, status_tag, status_error;
};

inline constexpr Abi kMpichAbi = {
    .name = "mpich",
    .marker = "MPIR_Dup_fn",
    .comm_world = 0x44000000,
    .comm_self = 0x44000001,
    .comm_null = 0x04000000,
    .info_null = 0x1c000000,
    .errors_return = 0x54000001,
    .datatypes = {0x4c000137, 0x4c00013b, 0x4c000238, 0x4c00023c, 0x4c000439, 0x4c00043d, 0x4c00083a, 0x4c00083e,
                  0x4c00040a, 0x4c00080b, 0x4c00010d},
    .reductions = {0x58000003, 0x58000004, 0x58000002, 0x58000001, 0x58000005, 0x58000007, 0x58000009, 0x58000006,
                   0x58000008, 0x5800000a},
    .any_source = -2,
    .any_tag = -1,
    .tag_ub = 0x64400001,
    .undefined = -32766,
    .comm_type_shared = 1,
    .thread_serialized = 2,
    .err_truncate = 14,
    .max_error_string = 512,
    .max_version_string = 8192,
    .request_size = 4,
    .status_size = 20,
    .status_source = 8,
    .status_tag = 12,
    .status_error = 16,
};

inline constexpr Abi kOpenMpiAbi = {
    .name = "openmpi",
    .marker = "ompi_mpi_comm_world",
    .comm_world = "ompi_mpi_comm_world",
    .comm_self = "ompi_mpi_comm_self",
    .comm_null = "ompi_mpi_comm_null",
    .info_null = "ompi_mpi_info_null",
    .errors_return = "ompi_mpi_errors_return",
    .datatypes = {"ompi_mpi_int8_t", "ompi_mpi_uint8_t", "ompi_mpi_int16_t", "ompi_mpi_uint16_t", "ompi_mpi_int32_t",
                  "ompi_mpi_uint32_t", "ompi_mpi_int64_t", "ompi_mpi_uint64_t", "ompi_mpi_float", "ompi_mpi_double",
                  "ompi_mpi_byte"},
    .reductions = {"ompi_mpi_op_sum", "ompi_mpi_op_prod", "ompi_mpi_op_min", "ompi_mpi_op_max", "ompi_mpi_op_land",
                   "ompi_mpi_op_lor", "ompi_mpi_op_lxor", "ompi_mpi_op_band", "ompi_mpi_op_bor", "ompi_mpi_op_bxor"},
    .any_source = -1,
    .any_tag = -1,
    .tag_ub = 0,
    .undefined = -32766,
    .comm_type_shared = 0,
    .thread_serialized = 2,
    .err_truncate = 15,
    .max_error_string = 256,
    .max_version_string = 256,
    .request_size = 8,
    .status_size = 24,
    .status_source = 0,
    .status_tag = 4,
    .status_error = 8,
};

// Version 1 of the ABI that MPI 5 defines.
inline constexpr Abi kStandardAbi = {
    .name = "standard",
    .marker = nullptr,
    .comm_world = 0x101,
    .comm_self = 0x102,
    .comm_null = 0x100,
    .info_null = 0x130,
    .errors_return = 0x143,
    .datatypes = {0x240, 0x241, 0x248, 0x249, 0x250, 0x251, 0x258, 0x259, 0x210, 0x214, 0x247},
    .reductions = {0x21, 0x24, 0x22, 0x23, 0x30, 0x31, 0x32, 0x28, 0x29, 0x2a},
    .any_source = -1,
    .any_tag = -2,
    .tag_ub = 501,
    .undefined = -32766,
    .comm_type_shared = 221,
    .thread_serialized = 2048,
    .err_truncate = 15,
    .max_error_string = 512,
    .max_version_string = 8192,
    .request_size = 8,
    .status_size = 32,
    .status_source = 0,
    .status_tag = 4,
    .status_error = 8,
};

}  // namespace mpi_ioc
