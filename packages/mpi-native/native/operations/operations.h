// The unfinished calls of the Communicator API.
#pragma once

#include <map>
#include <vector>

#include "operations/collectives.h"
#include "operations/landing.h"
#include "operations/matcher.h"
#include "operations/requests.h"
#include "support/clock.h"
#include "support/event.h"

namespace mpi_ioc {

class Operations {
 public:
  struct Waiting {
    bool spins;
    bool crowded;
    bool blocks;  // The caller will not return to the event loop before the call has ended.
  };

  Operations(Communicators& communicators, Events& events) : communicators_(communicators), events_(events) {}

  // The call must have passed Validate. An event with this id follows, unless it throws.
  // Call PinNewest before returning to JavaScript.
  void Start(uint32_t id, Communicator& communicator, Call call);
  // The same, except that it returns true, with `event` and no other, if the call can be ended here and now.
  bool RunAlone(uint32_t id, Communicator& communicator, Call& call, Waiting waiting, Event& event);
  // Runs a collective with MPI's blocking call. None may be held on that communicator.
  void RunBlocking(const Communicator& communicator, Call& call);
  // Whether collectives that were started on it have yet to be given to MPI.
  bool HoldsCollectives(const Communicator& communicator) {
    return communicator.operations > 0 && TrafficOn(communicator.handle).collectives.holding();
  }
  // Keeps the arrays of the operation that has just started from the garbage collector, unless it has finished.
  void PinNewest(napi_env env);
  void Progress();
  // Ends every receive and probe that no message has matched.
  void CancelReceives();
  // Whether a message with this tag waits to be received.
  bool HasMessage(Handle comm, int tag);
  // Call it before freeing a communicator, since MPI gives its handle out again.
  void Forget(Handle comm);

  bool unfinished() const { return unfinished_ > 0; }
  bool any_large() const { return large_ > 0; }
  // Whether a large array is probably on its way, which goes at the pace at which both ranks poll.
  bool transferring() const { return !requests_.empty() && Now() < transfers_end_; }
  Activity& activity() { return activity_; }

 private:
  // What waits on one communicator, outside MPI.
  struct Traffic {
    explicit Traffic(Handle comm) : matcher(comm) {}
    Matcher matcher;
    CollectiveQueue collectives;
  };

  Traffic& TrafficOn(Handle comm) { return traffic_.try_emplace(comm, comm).first->second; }
  OwnedOperation Admit(uint32_t id, Communicator& communicator, Call call);
  void Seek(OwnedOperation seeker);
  void Serve(OwnedOperation seeker, Message message);
  void Launch(OwnedOperation operation);
  void LaunchCollectives(CollectiveQueue& queue);
  void Track(OwnedOperation operation, size_t bytes);
  bool TestRequests();
  void Finish(Operation& operation, int error, const Status& status);
  void Report(Operation& operation, Event event);
  void Describe(Operation& operation, const Status& status, Event& event);

  Communicators& communicators_;
  Events& events_;
  Activity activity_;
  Operation* newest_ = nullptr;
  Nanoseconds transfers_end_ = 0;
  size_t unfinished_ = 0;
  size_t large_ = 0;    // Those of the unfinished that move a large array.
  size_t seekers_ = 0;  // Those of the unfinished that have no message yet.
  std::map<Handle, Traffic> traffic_;
  std::vector<Matcher*> seeking_;  // The matchers that a poll visits.
  Landing landing_;
  Requests requests_;
  std::vector<Requests::Completion> completions_;
};

}  // namespace mpi_ioc
