#include "support/block.h"

#include <cstdlib>
#include <cstring>
#include <new>

namespace mpi_ioc {
namespace {

constexpr size_t kMostSpareBytes = 48 << 20;
// A class holds a power of two and a little more, so that a full frame and its trailer do not take twice the room.
constexpr size_t kSlack = 16;
constexpr int kSmallestClass = 6;

// One list for each class, linked through the blocks' first bytes.
uint8_t* spare[64];
size_t spare_bytes = 0;

size_t Capacity(int size_class) { return (size_t{1} << size_class) + kSlack; }

}  // namespace

Block::Block(size_t bytes)
    : size_class_(bytes <= Capacity(kSmallestClass) ? kSmallestClass : 64 - __builtin_clzll(bytes - kSlack - 1)) {
  if ((data_ = spare[size_class_])) {
    std::memcpy(&spare[size_class_], data_, sizeof data_);
    spare_bytes -= Capacity(size_class_);
  } else if (!(data_ = static_cast<uint8_t*>(std::malloc(Capacity(size_class_))))) {
    throw std::bad_alloc();
  }
}

size_t Block::capacity() const { return data_ ? Capacity(size_class_) : 0; }

void Block::Recycle() {
#ifdef __SANITIZE_ADDRESS__
  constexpr bool kRecycle = false;  // Recycling would hide a use after free.
#else
  constexpr bool kRecycle = true;
#endif
  if (!kRecycle || spare_bytes + Capacity(size_class_) > kMostSpareBytes) return std::free(data_);
  std::memcpy(data_, &spare[size_class_], sizeof data_);
  spare[size_class_] = data_;
  spare_bytes += Capacity(size_class_);
}

}  // namespace mpi_ioc
