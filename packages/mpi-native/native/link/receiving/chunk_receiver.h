// Receives the chunks of one source and tag, a few at a time.
#pragma once

#include <deque>

#include "library/library.h"
#include "link/wire.h"
#include "support/block.h"

namespace mpi_ioc {

class ChunkReceiver {
 public:
  ChunkReceiver(Handle comm, int source, Tag tag) : comm_(comm), source_(source), tag_(tag) {}

  // A null `into` discards the array.
  void Expect(uint8_t* into, size_t length, size_t chunk_bytes);
  // Returns whether any chunk has come.
  bool Move();

  bool unfinished() const { return !chunks_.empty(); }
  // An array is whole once `finished` has reached what `expected` was just after it.
  uint64_t finished() const { return finished_; }
  uint64_t expected() const { return finished_ + chunks_.size(); }

 private:
  struct Chunk {
    uint8_t* data;
    int length;
    Block scratch{};
    Handle request = 0;
  };

  bool MayPost() const;

  const Handle comm_;
  const int source_;
  const Tag tag_;
  std::deque<Chunk> chunks_;  // The first `started_` are in MPI's hands.
  size_t started_ = 0;
  size_t started_bytes_ = 0;
  uint64_t finished_ = 0;
};

}  // namespace mpi_ioc
