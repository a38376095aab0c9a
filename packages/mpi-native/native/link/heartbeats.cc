#include "link/heartbeats.h"

#include "process/watchdog.h"

namespace mpi_ioc {
namespace {

constexpr int kTag = 0;

// Whether `request` is free for another use.
bool Settled(Handle& request) {
  // MPI may need one call to take a message in and another to report it.
  if (request && (Finished(request) || Finished(request))) request = 0;
  return !request;
}

void AnswerPings() {
  try {
    pings.Answer();
  } catch (const Failure&) {
    // The next beat tries again, and whoever pings has a time limit.
  }
}

}  // namespace

// Never destroyed: the progress thread may still run while the process exits.
Heartbeats& heartbeats = *new Heartbeats();

Ring::Ring(uint32_t id, const Communicator& communicator)
    : id_(id),
      comm_(communicator.handle),
      previous_((communicator.rank + communicator.size - 1) % communicator.size),
      next_((communicator.rank + 1) % communicator.size) {}

bool Ring::Tick(bool beat) {
  if (state_ == State::kBroken) return false;
  try {
    Listen();
    Speak(beat);
    if (state_ != State::kSaidLast || !heard_last_ || !Settled(send_)) return false;
    Check(mpi.Comm_free(&comm_));
    return true;
  } catch (const Failure& failure) {
    state_ = State::kBroken;
    const std::string problem = "The heartbeats from rank " + std::to_string(previous_) + " or to rank " +
                                std::to_string(next_) + " cannot travel. One may have died, or its host be lost. ";
    watchdog.FailSoon(problem + failure.message);
    return false;
  }
}

void Ring::Listen() {
  while (!heard_last_) {
    if (!receive_) Check(mpi.Irecv(&incoming_, 1, mpi.datatypes[kByte], previous_, kTag, comm_, &receive_));
    if (!Settled(receive_)) return;
    heard_last_ = incoming_;
    heard_last_ ? watchdog.ClearLimit(id_) : watchdog.NoteBeat(id_);
  }
}

void Ring::Speak(bool beat) {
  if (state_ == State::kBeating && closing_) {
    Check(mpi.Ibarrier(comm_, &meeting_));
    state_ = State::kMeeting;
  }
  if (state_ == State::kMeeting && Settled(meeting_)) state_ = State::kMet;
  const bool last = state_ == State::kMet;
  if (state_ == State::kSaidLast || !Settled(send_) || !(beat || last)) return;
  outgoing_ = last;
  Check(mpi.Isend(&outgoing_, 1, mpi.datatypes[kByte], next_, kTag, comm_, &send_));
  if (last) state_ = State::kSaidLast;
}

void Heartbeats::Open(uint32_t id, const Communicator& communicator) { rings_.emplace_back(id, communicator); }

void Heartbeats::Close(uint32_t id) {
  for (Ring& ring : rings_) {
    if (ring.id() == id) ring.Close();
  }
  // A program that makes and frees communicators quickly must not run MPI out of them.
  Advance(true);
}

bool Heartbeats::CloseAll() {
  for (Ring& ring : rings_) ring.Close();
  Advance(true);
  return rings_.empty();
}

void Heartbeats::Tick() {
  if (any()) Advance(false);
}

void Heartbeats::Advance(bool eagerly) {
  const Nanoseconds now = Now();
  const bool beat = now - last_beat_ >= kInterval;
  if (beat) last_beat_ = now;
  if (!beat && !eagerly) return;
  if (beat) AnswerPings();
  for (auto next = rings_.begin(); next != rings_.end();) {
    next = next->Tick(beat) ? rings_.erase(next) : std::next(next);
  }
}

void Heartbeats::TickIfLent() {
  Mpi lent = Mpi::kLent;
  if (!mpi_.compare_exchange_strong(lent, Mpi::kBorrowed)) return;
  Tick();
  mpi_ = Mpi::kLent;
}

Heartbeats::Loan::Loan() { heartbeats.mpi_ = Mpi::kLent; }

Heartbeats::Loan::~Loan() {
  for (Mpi lent = Mpi::kLent; !heartbeats.mpi_.compare_exchange_strong(lent, Mpi::kKept); lent = Mpi::kLent) {
    Sleep(10 * kMicrosecond);
  }
}

}  // namespace mpi_ioc
