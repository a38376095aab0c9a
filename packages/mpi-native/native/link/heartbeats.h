// Finds a rank that has died where no neighbour saw it, or whose host is lost. Round a ring, each rank sends the next
// a beat a few times a second, and the watchdog ends the job when the beats from the one before have stopped:
// see process/silence.h.
#pragma once

#include <atomic>
#include <list>

#include "library/communicators.h"
#include "library/pings.h"
#include "support/clock.h"

namespace mpi_ioc {

// One ring, on a communicator of its own.
class Ring {
 public:
  Ring(uint32_t id, const Communicator& communicator);
  Ring(const Ring&) = delete;

  // The ring beats on until all its ranks have called this: one that waits for the others needs it most.
  void Close() { closing_ = true; }
  // Returns true once the ring has ended.
  bool Tick(bool beat);

  uint32_t id() const { return id_; }

 private:
  enum class State { kBeating, kMeeting, kMet, kSaidLast, kBroken };

  void Listen();
  void Speak(bool beat);

  const uint32_t id_;
  Handle comm_;
  const int previous_;
  const int next_;
  State state_ = State::kBeating;
  bool closing_ = false;
  // The byte of a beat says whether it is the last.
  uint8_t heard_last_ = false;
  uint8_t incoming_ = 0;
  uint8_t outgoing_ = 0;
  // These are zero while nothing is under way.
  Handle receive_ = 0;
  Handle send_ = 0;
  Handle meeting_ = 0;
};

// Use only under the engine's lock, unless it says otherwise.
class Heartbeats {
 public:
  // The same on every rank, whatever limit each has been given.
  static constexpr Nanoseconds kInterval = 250 * kMillisecond;

  // Lives while JavaScript's thread holds the lock but is in V8, where a garbage collection may keep it for long.
  // The progress thread may beat meanwhile.
  class Loan {
   public:
    Loan();
    ~Loan();
  };

  // The ring takes the communicator over. The watchdog is told of each beat that comes, under this id.
  void Open(uint32_t id, const Communicator& communicator);
  void Close(uint32_t id);
  // For the end of the process. Call it until it returns true.
  bool CloseAll();
  // Does nothing unless a beat is due.
  void Tick();
  // For the progress thread, when it cannot have the lock.
  void TickIfLent();

  // Whether Tick has anything to do.
  bool any() const { return !rings_.empty() || pings.answering(); }

 private:
  enum class Mpi { kKept, kLent, kBorrowed };

  void Advance(bool eagerly);

  std::list<Ring> rings_;
  Nanoseconds last_beat_ = 0;
  std::atomic<Mpi> mpi_{Mpi::kKept};
};

extern Heartbeats& heartbeats;

}  // namespace mpi_ioc
