// Memory for one large array, outside JavaScript's reach. Other processes of the host can open one that is shareable.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "memory/memfd.h"

namespace mpi_ioc {

class Region {
 public:
  using Ptr = std::shared_ptr<Region>;

  // Throws std::bad_alloc.
  static Ptr Private(size_t length);
  // These return null, with errno set, if the system refuses.
  // To be filled through `data`, and then sealed.
  static Ptr Shareable(size_t length);
  static Ptr SealedCopy(const uint8_t* bytes, size_t length);
  // It has no `data`.
  static Ptr Open(const MemfdAddress& address, size_t length);

  Region(size_t length, int fd);
  Region(const Region&) = delete;
  ~Region();

  // No rank can change it from here on. `data` may move.
  void Seal();
  // A private view, whose pages are shared until they are written to. Null if there can be none.
  Ptr Map() const;
  // With `last`, the memory is given back as it is copied.
  void CopyTo(uint8_t* into, bool last);

  uint8_t* data() const { return data_; }
  size_t length() const { return length_; }
  bool shareable() const { return fd_ >= 0; }
  MemfdAddress address() const;

 private:
  bool MapFile(int fd, int flags);

  uint8_t* data_ = nullptr;
  const size_t length_;
  const int fd_;
};

}  // namespace mpi_ioc
