// Joins the ranks of a host with Unix sockets, without MPI's help. The kernel closes a dead process's sockets, so one
// that closes after a hello and without a goodbye is a death, whatever caused it and whatever wraps the rank.
//
// Before it starts MPI, a rank listens, and then calls the nearest rank on each side that listens already. So all are
// joined by the time that MPI has started, with two calls each, and stop listening. Ranks in other languages are passed
// over.
#pragma once

#include <poll.h>

#include <string>
#include <vector>

#include "process/peers/meeting_place.h"
#include "process/peers/notice.h"

namespace mpi_ioc {

class Neighbours {
 public:
  // `job` tells this job's ranks from others on the host, and `place` is this one's number among its `ranks_on_host`.
  // Gives the errno if no socket can be had, which leaves this rank without neighbours, and otherwise 0.
  //
  // Hydra kills every rank as soon as one's connection to it closes, and then blames the first. So the neighbours keep
  // a copy of that `lifeline`, unless it is -1, which leaves them time to say who has died.
  int Join(const std::string& job, int place, int ranks_on_host, int rank, int lifeline);
  // Lets the launcher see the neighbours' deaths. Returns true if that reveals one.
  bool DropLifelines();
  // Call it once every rank has joined, or when this one is about to be killed.
  void StopListening();
  // Tells the whole host.
  void Announce(Notice notice);
  // Adds what to wait on before the next Receive.
  void ListSockets(std::vector<pollfd>& sockets) const;
  // The deaths of neighbours, and what other ranks have announced, each once.
  std::vector<Notice> Receive();
  // Says that this rank waits to finalize. Returns true once all of the host's ranks do, unless a neighbour has died.
  // Word goes up the ranks and down them, once each way, and Receive passes it on.
  bool Gather();
  void SayGoodbye();

 private:
  struct Neighbour {
    int socket;
    bool called;  // By this rank.
    int rank = -1;
    bool said_hello = false;
    int lifeline = -1;
    bool said_gathered = false, told_gathered = false;
  };

  bool Call(const std::string& path);
  void AcceptCalls(int most);
  void Greet(Neighbour neighbour);
  void DropStrangers();
  // Returns false once the neighbour has gone.
  bool Read(Neighbour& neighbour, std::vector<Notice>& news);
  // Returns false if it has been here before.
  bool PassOn(Notice notice, int except);
  // Returns true if it has come from both sides.
  bool PassOnGathered();

  int rank_ = -1;
  int lifeline_ = -1;
  bool keeps_lifelines_ = true;
  bool gathering_ = false, saw_death_ = false;
  std::vector<int> lifelines_of_dead_;
  MeetingPlace meeting_place_;
  std::vector<Neighbour> neighbours_;
  std::vector<Notice> announced_;
};

}  // namespace mpi_ioc
