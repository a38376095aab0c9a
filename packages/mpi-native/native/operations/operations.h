// The unfinished calls of the Communicator API.
#pragma once

#include <memory>
#include <vector>

#include "operations/call.h"
#include "operations/matcher.h"
#include "support/block.h"
#include "support/clock.h"
#include "support/event.h"
#include "support/pin.h"

namespace mpi_ioc {

class Operations {
 public:
  Operations(Communicators& communicators, Events& events) : communicators_(communicators), events_(events) {}

  // An event with this id follows, unless it throws.
  void Start(napi_env env, uint32_t id, Communicator& communicator, const Call& call);
  void Progress();
  // Ends every receive and probe that no message has matched.
  void CancelReceives();

  bool unfinished() const { return !requested_.empty() || !matchers_.empty(); }
  Activity& activity() { return activity_; }

 private:
  struct Operation {
    uint32_t id;
    Communicator& communicator;
    Call call;
    Pin data;
    Pin into;
    Handle created = 0;
    Block overflow{};  // Takes a message that is too long for `into`.
  };

  void TestRequests();
  void Serve(std::unique_ptr<Operation> seeker, const Status& status);
  void Track(std::unique_ptr<Operation> operation, Handle request);
  void Finish(Operation& operation, int error, const Status& status);
  void Describe(Operation& operation, const Status& status, Event& event);

  Communicators& communicators_;
  Events& events_;
  Activity activity_;
  std::vector<std::unique_ptr<Operation>> requested_;
  std::map<Handle, Matcher<Operation>> matchers_;
  // MPI's own arrays, whose strides depend on the ABI. `requests_` runs beside `requested_`.
  std::vector<char> requests_;
  std::vector<char> statuses_;
  std::vector<int> indices_;
};

}  // namespace mpi_ioc
