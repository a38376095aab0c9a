// What the progress thread sleeps on. It lies in a memfd, so that a sender on the same host can cut the sleep short.
//
// It only saves time: the thread polls as well, so a ring that is missed, or a bell that cannot be shared, loses
// nothing.
#pragma once

#include <atomic>
#include <memory>

#include "memory/memfd.h"
#include "support/clock.h"

namespace mpi_ioc {

class Doorbell {
 public:
  static Doorbell& Own();
  // Another process's. Null if the system refuses.
  static std::unique_ptr<Doorbell> Open(const MemfdAddress& address);

  Doorbell(const Doorbell&) = delete;
  ~Doorbell();

  // All zeros if it cannot be shared.
  MemfdAddress address() const { return address_; }
  uint32_t rings() const { return page_->rings; }
  // Returns at once if it has rung since `rings` was read.
  void Wait(uint32_t rings, Nanoseconds most);
  void Ring();

  // Whether the owner wants to hear of the next message.
  void Listen(bool listening) {
    if (page_->listening.load(std::memory_order_relaxed) != listening) page_->listening = listening;
  }
  void RingIfListening() {
    if (page_->listening.load(std::memory_order_relaxed) && page_->listening.exchange(false)) Ring();
  }

 private:
  struct Page {
    std::atomic<uint32_t> rings{0};
    std::atomic<bool> listening{false};
  };

  Doorbell(Page* page, MemfdAddress address) : page_(page), address_(address) {}
  static Page* Map(int fd);

  Page* const page_;
  const MemfdAddress address_;
};

}  // namespace mpi_ioc
