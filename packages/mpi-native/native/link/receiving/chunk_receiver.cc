#include "link/receiving/chunk_receiver.h"

#include <algorithm>

namespace mpi_ioc {
namespace {

// On shared memory, posting a receive may do the whole copy. These keep any one call short.
constexpr size_t kWindow = 64;
constexpr size_t kWindowBytes = 4 << 20;
constexpr size_t kMostOpen = 1024;

// Of all links.
size_t open_receives = 0;

}  // namespace

void ChunkReceiver::Expect(uint8_t* into, size_t length, size_t chunk_bytes) {
  for (size_t offset = 0; offset < length; offset += chunk_bytes) {
    chunks_.push_back({into ? into + offset : nullptr, static_cast<int>(std::min(chunk_bytes, length - offset))});
  }
}

bool ChunkReceiver::Move() {
  while (started_ < std::min(kWindow, chunks_.size()) && started_bytes_ < kWindowBytes && MayPost()) {
    Chunk& chunk = chunks_[started_];
    if (!chunk.data) {
      chunk.scratch = Block(chunk.length);
      chunk.data = chunk.scratch.data();
    }
    Check(mpi.Irecv(chunk.data, chunk.length, mpi.datatypes[kByte], source_, tag_, comm_, &chunk.request));
    started_++;
    started_bytes_ += chunk.length;
    open_receives++;
  }
  const uint64_t before = finished_;
  while (started_ > 0 && Finished(chunks_.front().request)) {
    started_bytes_ -= chunks_.front().length;
    chunks_.pop_front();
    started_--;
    open_receives--;
    finished_++;
  }
  return finished_ > before;
}

// Senders have a bound too, and all that are awaited might be waiting for others. So the second half is for chunks
// that are known to be on their way.
bool ChunkReceiver::MayPost() const {
  if (open_receives < kMostOpen / 2) return true;
  int found = 0;
  Status status;
  if (open_receives < kMostOpen) Check(mpi.Iprobe(source_, tag_, comm_, &found, &status));
  return found != 0;
}

}  // namespace mpi_ioc
