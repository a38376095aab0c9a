// The memory for a host's rings, which link/rings.h reads and writes.
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstring>

#include "bindings/arguments.h"
#include "memory/memfd.h"

namespace mpi_ioc {
namespace {

constexpr const char* kName = "mpi-rings";

MemfdAddress AddressAt(const Arguments& args) {
  const Bytes bytes = args.BytesOf(args[0]);
  MemfdAddress address;
  Require(bytes.length == sizeof address, "the address of rings");
  std::memcpy(&address, bytes.data, sizeof address);
  return address;
}

size_t LengthAt(const Arguments& args, size_t index) { return args.Integer(index, 0, INT_MAX, "a number of bytes"); }

napi_value Create(const Arguments& args) {
  const size_t length = LengthAt(args, 0);
  const int fd = length > 0 ? NewMemfd(kName) : -1;
  MemfdAddress address{};
  if (fd >= 0 && ftruncate(fd, length) == 0) {
    address = AddressOf(fd, length);
  } else if (fd >= 0) {
    close(fd);
  }
  return Napi::Buffer<uint8_t>::Copy(args.env, reinterpret_cast<const uint8_t*>(&address), sizeof address);
}

napi_value Map(const Arguments& args) {
  const size_t length = LengthAt(args, 1), own_start = LengthAt(args, 2), own_length = LengthAt(args, 3);
  const int fd = OpenMemfd(kName, AddressAt(args), length, O_RDWR);
  if (fd < 0) return nullptr;
  // A first touch would fail with a signal where there is no memory. This also places each ring near its reader.
  const bool reserved = fallocate(fd, 0, own_start, own_length) == 0;
  void* data = reserved ? mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0) : MAP_FAILED;
  close(fd);
  if (data == MAP_FAILED) return nullptr;
  const napi_finalize unmap = [](napi_env, void* data, void* length) {
    munmap(data, reinterpret_cast<size_t>(length));
  };
  napi_value buffer = nullptr;
  napi_create_external_buffer(args.env, length, data, unmap, reinterpret_cast<void*>(length), &buffer);
  return buffer;
}

napi_value CloseFile(const Arguments& args) {
  const MemfdAddress address = AddressAt(args);
  if (address.pid == getpid()) close(address.fd);
  return nullptr;
}

}  // namespace

void ExportRingCalls(Napi::Object exports) {
  Export<Create, 1>(exports, "ringsCreate");
  Export<Map, 4>(exports, "ringsMap");
  Export<CloseFile, 1>(exports, "ringsCloseFile");
}

}  // namespace mpi_ioc
