// Native memory for messages under way. It is recycled, because fresh pages cost more than the copy into them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace mpi_ioc {

// Use only under the engine's lock.
class Block {
 public:
  Block() = default;
  explicit Block(size_t bytes);
  Block(Block&& other) noexcept : data_(std::exchange(other.data_, nullptr)), size_class_(other.size_class_) {}
  Block& operator=(Block&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(size_class_, other.size_class_);
    return *this;
  }
  ~Block() {
    if (data_) Recycle();
  }

  uint8_t* data() const { return data_; }
  size_t capacity() const;

 private:
  void Recycle();

  uint8_t* data_ = nullptr;
  int size_class_ = 0;
};

}  // namespace mpi_ioc
