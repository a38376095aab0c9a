// Receives that are posted ahead, for any source. MPI matches them in the order of posting, and we read them in it.
#pragma once

#include "library/library.h"
#include "link/wire.h"
#include "support/block.h"

namespace mpi_ioc {

class ReceiveRing {
 public:
  struct Message {
    Block block;
    int source = 0;
    size_t length = 0;
    Trailer trailer = kFrame;

    // In a block no larger than it needs.
    Message Copy() const {
      Message copy{Block(length), source, length, trailer};
      std::memcpy(copy.block.data(), block.data(), length);
      return copy;
    }
  };

  explicit ReceiveRing(Handle comm) : comm_(comm) {}

  // The oldest message, if it has come. After Pop, it stays valid until the next Peek or Repost.
  Message* Peek() {
    if (posted_ <= kSlots / 2) Repost();
    Message& message = messages_[head_];
    if (head_arrived_) return &message;
    Status status;
    if (!Finished(requests_[head_], status)) return nullptr;
    int count = 0;
    Check(mpi.Get_count(&status, mpi.datatypes[kByte], &count));
    message.source = status.At(mpi.abi->status_source);
    message.length = count - sizeof(Trailer);
    message.trailer = static_cast<Trailer>(message.block.data()[message.length]);
    head_arrived_ = true;
    return &message;
  }

  // Leaves the slot empty for now: posting can wait until the reply has gone.
  void Pop() {
    head_ = (head_ + 1) % kSlots;
    head_arrived_ = false;
    posted_--;
  }

  void Repost() {
    for (; posted_ < kSlots; posted_++) {
      const size_t slot = (head_ + posted_) % kSlots;
      Block& block = messages_[slot].block;
      if (!block.data()) block = Block(kMaxMessageBytes);
      Check(mpi.Irecv(block.data(), kMaxMessageBytes, mpi.datatypes[kByte], mpi.abi->any_source, kFrameTag, comm_,
                      &requests_[slot]));
    }
  }

  // Call this only when nothing more can come: then the waits return at once.
  void Cancel() {
    for (; posted_ > 0; Pop()) {
      Status status;
      Check(mpi.Cancel(&requests_[head_]));
      Check(mpi.Wait(&requests_[head_], &status));
    }
  }

 private:
  static constexpr size_t kSlots = 8;

  const Handle comm_;
  Message messages_[kSlots];
  Handle requests_[kSlots] = {};
  size_t head_ = 0;
  size_t posted_ = 0;
  bool head_arrived_ = false;
};

}  // namespace mpi_ioc
