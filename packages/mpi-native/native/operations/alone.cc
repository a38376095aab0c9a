// The short way, for a call beside which nothing is unfinished: it enters no list unless it has to be left waiting.
#include "operations/operations.h"
#include "support/spin.h"

namespace mpi_ioc {

bool Operations::RunAlone(uint32_t id, Communicator& communicator, Call& call, Waiting waiting, Event& event) {
  auto await = [&](auto found) { return found() || (waiting.spins && Spin(waiting.crowded, found)); };
  auto start_in_full = [&] {
    Start(id, communicator, std::move(call));
    return false;
  };
  if (unfinished() || !call.plain()) return start_in_full();

  Handle request = 0;
  size_t bytes = call.byte_length();
  if (call.kind == Kind::kReceive) {
    const Matcher& matcher = TrafficOn(communicator.handle).matcher;
    const Filter filter{call.peer, call.detail};
    Message message;
    if (matcher.HasUnmatched(filter)) return start_in_full();
    if (waiting.blocks && call.into.byte_length() <= Landing::kBytes) {
      const int quick_polls = waiting.crowded ? 0 : 64;
      if (!landing_.Receive(call.into, filter, communicator.handle, quick_polls, await, message, bytes)) {
        return start_in_full();
      }
      event.values[0] = message.source();
      event.values[1] = message.tag();
      event.values[2] = bytes;
      return true;
    }
    // MPI may need one call to take a message in and another to report it.
    auto probe = [&] { return matcher.Probe(message.status); };
    const bool found = probe() || await(probe);
    if (!found) return start_in_full();
    bytes = message.status.bytes();
    if (!message.Passes(filter) || bytes > call.into.byte_length()) return start_in_full();
    request = message.ReceiveInto(call.into, bytes, communicator.handle);
    event = {id, {message.source(), message.tag(), static_cast<int64_t>(bytes)}};
  } else {
    request = Begin(call, communicator, nullptr);
  }
  activity_.Note();
  if (await([&] { return Finished(request); })) return true;

  if (call.collective()) TrafficOn(communicator.handle).collectives.NoteStarted();
  OwnedOperation operation = Admit(id, communicator, std::move(call));
  operation->request = request;
  Track(std::move(operation), bytes);
  return false;
}

}  // namespace mpi_ioc
