// Faulting in fresh pages costs more than the transfer into them, so this avoids it in two ways.
#include "link/attachment_memory.h"

#include <malloc.h>
#include <sys/mman.h>

#include <cstdlib>
#include <new>
#include <utility>

namespace mpi_ioc {
namespace {

constexpr size_t kLarge = 128 << 10;

// By default, glibc hands each collected attachment back to the kernel just before the next one needs the room.
void KeepFreedMemory() {
#ifdef __GLIBC__
  static bool done = false;
  if (std::exchange(done, true)) return;
  if (getenv("MALLOC_TRIM_THRESHOLD_") || getenv("MALLOC_MMAP_THRESHOLD_") || getenv("GLIBC_TUNABLES")) return;
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
#endif
}

// A huge page takes one fault in place of 512.
void AskForHugePages(void* data, size_t length) {
  constexpr uintptr_t kHugePage = 2 << 20;
  const uintptr_t start = (reinterpret_cast<uintptr_t>(data) + kHugePage - 1) & ~(kHugePage - 1);
  const uintptr_t end = (reinterpret_cast<uintptr_t>(data) + length) & ~(kHugePage - 1);
  if (start < end) madvise(reinterpret_cast<void*>(start), end - start, MADV_HUGEPAGE);
}

}  // namespace

uint8_t* AllocateAttachment(napi_env env, size_t length, napi_value* buffer) {
  if (length >= kLarge) KeepFreedMemory();
  void* data = nullptr;
  if (napi_create_buffer(env, length, &data, buffer) != napi_ok) {
    napi_get_and_clear_last_exception(env, buffer);
    throw std::bad_alloc();
  }
  AskForHugePages(data, length);
  return static_cast<uint8_t*>(data);
}

}  // namespace mpi_ioc
