#include "link/rings.h"

#include <cstring>

namespace mpi_ioc {
namespace {

constexpr uint32_t kLine = 64;
constexpr size_t kLongestRecord = Rings::kRingBytes / 4;
// A word is 0 until its record is whole. Then it is the length, perhaps with this flag; or it sends the reader to the
// start.
constexpr uint32_t kInPlace = 1 << 30;
constexpr uint32_t kWrap = ~0u;
// A writer that holds the lock for longer has lost its core.
constexpr int kLockLooks = 20000;

uint32_t SpanOf(size_t length) { return (Rings::kHeader + length + kLine - 1) & -kLine; }

}  // namespace

void Rings::Attach(uint8_t* memory, const std::vector<int>& ranks, int rank) {
  memory_ = memory;
  rank_ = rank;
  first_rank_ = ranks.front();
  neighbours_ = ranks.size() - 1;
  by_rank_.assign(ranks.back() - first_rank_ + 1, {});
  for (size_t index = 0; index < ranks.size(); index++) {
    Ring* ring = reinterpret_cast<Ring*>(memory + index * kBytesARank);
    (ranks[index] == rank ? own_ : by_rank_[ranks[index] - first_rank_].ring) = ring;
  }
}

bool Rings::Write(int rank, Part head, Part rest, bool in_place) {
  const size_t length = head.length + rest.length;
  Ring* ring = RingOf(rank);
  if (!ring || length > kLongestRecord) return false;
  bool& behind_mpi = by_rank_[rank - first_rank_].behind_mpi;
  if (behind_mpi) behind_mpi = __atomic_load_n(&ring->by_mpi, __ATOMIC_ACQUIRE) != 0;
  if (behind_mpi || !ring->Lock()) return false;
  const uint32_t tail = ring->tail;
  // The next record's word is cleared too.
  const uint32_t offset = ring->PlaceFor(SpanOf(length) + kLine);
  if (offset != Ring::kCapacity) {
    uint8_t* bytes = ring->records + offset + kHeader;
    ring->tail = offset + SpanOf(length);
    *ring->WordAt(ring->tail) = 0;
    // The reader watches the first line, so that is written last.
    if (rest.length > 0) std::memcpy(bytes + head.length, rest.data, rest.length);
    std::memcpy(bytes, head.data, head.length);
    ring->WordAt(offset)[1] = rank_;
    __atomic_store_n(ring->WordAt(offset), in_place ? length | kInPlace : length, __ATOMIC_RELEASE);
    if (offset != tail) __atomic_store_n(ring->WordAt(tail), kWrap, __ATOMIC_RELEASE);
  }
  __atomic_store_n(&ring->lock, 0, __ATOMIC_RELEASE);
  return offset != Ring::kCapacity;
}

void Rings::SendsByMpi(int rank) {
  Ring* ring = RingOf(rank);
  if (!ring) return;
  by_rank_[rank - first_rank_].behind_mpi = true;
  __atomic_fetch_add(&ring->by_mpi, 1, __ATOMIC_SEQ_CST);
}

void Rings::ReceivedByMpi() { __atomic_fetch_sub(&own_->by_mpi, 1, __ATOMIC_SEQ_CST); }

bool Rings::Read(Record& record) {
  if (!HasRecord()) return false;
  if (*own_->WordAt(head_) == kWrap) head_ = 0;
  const uint32_t* words = own_->WordAt(head_);
  record = {static_cast<int>(words[1]), own_->records + head_ + kHeader, words[0] & ~kInPlace, words[0] >= kInPlace};
  head_ += SpanOf(record.length);
  return true;
}

bool Rings::Ring::Lock() {
  for (int looks = 0; looks < kLockLooks; looks++) {
    if (__atomic_load_n(&lock, __ATOMIC_RELAXED) == 0 && __atomic_exchange_n(&lock, 1, __ATOMIC_ACQUIRE) == 0)
      return true;
  }
  return false;
}

uint32_t Rings::Ring::PlaceFor(uint32_t bytes) {
  auto place = [&] {
    if (tail + bytes <= (tail < seen_head ? seen_head : kCapacity)) return tail;
    return tail >= seen_head && bytes <= seen_head ? 0 : kCapacity;
  };
  if (place() == kCapacity) seen_head = __atomic_load_n(&head, __ATOMIC_ACQUIRE);
  return place();
}

}  // namespace mpi_ioc
