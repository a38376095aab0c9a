#include "memory/heap.h"

#include <dlfcn.h>
#include <malloc.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "support/clock.h"

namespace mpi_ioc {

#ifdef __GLIBC__
namespace {

constexpr size_t kMostKept = 128 << 20;
// Less, since a peak between two looks goes unseen.
constexpr size_t kTrimAt = 96 << 20;
constexpr Nanoseconds kInterval = 50 * kMillisecond;

// Read as the addon loads, since the environment may change under any other thread.
const bool kUserHasTuned =
    getenv("MALLOC_TRIM_THRESHOLD_") || getenv("MALLOC_MMAP_THRESHOLD_") || getenv("GLIBC_TUNABLES");

template <typename Count>
struct HeapInfo {
  Count unused[7], in_use, more[2];
};

size_t BytesInUse() {
  // The older one counts in 32 bits, and so may trim once too often.
  static const auto wide = reinterpret_cast<HeapInfo<size_t> (*)()>(dlsym(RTLD_DEFAULT, "mallinfo2"));
  static const auto narrow = reinterpret_cast<HeapInfo<unsigned> (*)()>(dlsym(RTLD_DEFAULT, "mallinfo"));
  return wide ? wide().in_use : narrow ? narrow().in_use : 0;
}

}  // namespace

void KeepFreedMemory() {
  static bool done = false;
  if (std::exchange(done, true) || kUserHasTuned) return;
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, kMostKept);
}

void TrimHeapIfDue() {
  static Nanoseconds due = 0;
  static size_t peak = 0;
  const Nanoseconds now = Now();
  if (now < due || kUserHasTuned) return;
  const Nanoseconds before = Now(CLOCK_THREAD_CPUTIME_ID);
  const size_t in_use = BytesInUse();
  // Counting walks the free lists, which a program can make long. Time spent waiting for a core says nothing of that.
  due = now + std::max(kInterval, 1000 * std::min(Now(CLOCK_THREAD_CPUTIME_ID) - before, kMillisecond));
  peak = std::max(peak, in_use);
  if (peak - in_use < kTrimAt) return;
  malloc_trim(0);
  peak = in_use;
}
#else
void KeepFreedMemory() {}
void TrimHeapIfDue() {}
#endif

}  // namespace mpi_ioc
