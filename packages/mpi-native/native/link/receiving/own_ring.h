// This rank's ring, as far as one who waits must know it. src/link/rings.ts has the layout, and does all the writing.
#pragma once

#include <cstddef>
#include <cstdint>

namespace mpi_ioc {

class OwnRing {
 public:
  static constexpr size_t kHead = 128, kRecords = 512;

  // JavaScript keeps the memory for as long as the link is open.
  void Attach(const uint8_t* ring) { ring_ = ring; }
  bool HasRecord() const { return ring_ && WordAt(kRecords + WordAt(kHead)) != 0; }

 private:
  int32_t WordAt(size_t offset) const {
    return __atomic_load_n(reinterpret_cast<const int32_t*>(ring_ + offset), __ATOMIC_ACQUIRE);
  }

  const uint8_t* ring_ = nullptr;
};

}  // namespace mpi_ioc
