// A ring for each rank of a host, in memory that all of them map. Any of them writes records to it, and its rank reads
// them. docs/internals/rings.md has the protocol.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace mpi_ioc {

class Rings {
 public:
  // Each rank has so much of the memory, and its ring takes the first part. src/link/rings.ts has both too.
  static constexpr size_t kBytesARank = 4 << 20, kRingBytes = 3 << 20;
  // A record is its word, its sender, padding and its bytes, and begins a cache line.
  static constexpr size_t kHeader = 16;

  struct Part {
    const void* data;
    size_t length;
  };

  struct Record {
    int source;
    const uint8_t* data;
    size_t length;
    // Its reader uses it where it lies.
    bool in_place;
  };

  // `ranks` are the host's, in the order of their rings. The memory is zeroed, and outlasts this.
  void Attach(uint8_t* memory, const std::vector<int>& ranks, int rank);

  const uint8_t* memory() const { return memory_; }
  bool IsNeighbour(int rank) const { return RingOf(rank) != nullptr; }
  size_t neighbours() const { return neighbours_; }

  // Writes one record of both parts. It never waits, and returns false if they have to go by MPI.
  bool Write(int rank, Part head, Part rest, bool in_place);
  // To be called before a frame leaves. Until it has arrived, all else from this rank follows it by MPI.
  void SendsByMpi(int rank);
  void ReceivedByMpi();
  // A hint: whether frames are on their way by MPI to this rank.
  bool ExpectsByMpi() const { return own_ && __atomic_load_n(&own_->by_mpi, __ATOMIC_RELAXED) != 0; }

  bool HasRecord() const { return own_ && __atomic_load_n(own_->WordAt(head_), __ATOMIC_ACQUIRE) != 0; }
  // The record lasts until Release.
  bool Read(Record& record);
  void Release() {
    if (released_ != head_) __atomic_store_n(&own_->head, released_ = head_, __ATOMIC_RELEASE);
  }

 private:
  // Words that different ranks write lie two cache lines apart.
  struct Ring {
    static constexpr uint32_t kCapacity = kRingBytes - 384;

    uint32_t lock;
    // Where the next record goes, and `head` as a writer last saw it. Both belong to the holder of the lock.
    uint32_t tail, seen_head;
    // The first record that the reader is not done with.
    alignas(128) uint32_t head;
    // The frames that ranks of this host have sent to the reader by MPI, and that it has not received.
    alignas(128) uint64_t by_mpi;
    alignas(128) uint8_t records[kCapacity];

    uint32_t* WordAt(uint32_t offset) { return reinterpret_cast<uint32_t*>(records + offset); }
    bool Lock();
    // Needs the lock. Returns kCapacity if there is no room.
    uint32_t PlaceFor(uint32_t bytes);
  };
  static_assert(sizeof(Ring) == kRingBytes);

  struct Neighbour {
    Ring* ring = nullptr;
    // This rank has sent to it by MPI, and does not know that to have arrived.
    bool behind_mpi = false;
  };

  Ring* RingOf(int rank) const {
    const size_t index = rank - first_rank_;
    return index < by_rank_.size() ? by_rank_[index].ring : nullptr;
  }

  uint8_t* memory_ = nullptr;
  Ring* own_ = nullptr;
  int rank_ = 0;
  int first_rank_ = 0;
  size_t neighbours_ = 0;
  std::vector<Neighbour> by_rank_;
  uint32_t head_ = 0;
  uint32_t released_ = 0;
};

}  // namespace mpi_ioc
