#include "process/peers/neighbours.h"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <iterator>
#include <utility>

namespace mpi_ioc {
namespace {

// A process that keeps calling must neither hold the watchdog up nor use up the descriptors.
constexpr int kCallsAtOnce = 16;
constexpr size_t kMostStrangers = 64;

// A Unix socket counts as writable only while three quarters of its buffer are free.
bool HasAmpleRoom(int socket) {
  pollfd out{socket, POLLOUT, 0};
  return poll(&out, 1, 0) > 0;
}

void CloseIfOpen(int& descriptor) {
  if (descriptor >= 0) close(std::exchange(descriptor, -1));
}

void Dismiss(int socket) {
  SendNotice(socket, {Notice::kGoodbye, 0});
  close(socket);
}

// Whether its next notice is a hello.
bool IsSayingHello(int socket) {
  Notice notice;
  return recv(socket, &notice, sizeof notice, MSG_PEEK) == sizeof notice && notice.kind == Notice::kHello;
}

}  // namespace

int Neighbours::Join(const std::string& job, int place, int ranks_on_host, int rank, int lifeline) {
  if (job.empty() || ranks_on_host < 2) return 0;
  rank_ = rank;
  lifeline_ = lifeline;
  if (!meeting_place_.Open(job, place)) {
    const int error = errno;
    meeting_place_.Close();
    return error;
  }
  const std::multimap<int, std::string> others = meeting_place_.List();
  auto below = std::make_reverse_iterator(others.lower_bound(place));
  while (below != others.rend() && !Call(below->second)) ++below;
  auto above = others.upper_bound(place);
  while (above != others.end() && !Call(above->second)) ++above;
  return 0;
}

void Neighbours::StopListening() {
  meeting_place_.Withdraw();
  AcceptCalls(SOMAXCONN + 1);
  meeting_place_.Close();
}

bool Neighbours::DropLifelines() {
  keeps_lifelines_ = false;
  for (Neighbour& neighbour : neighbours_) CloseIfOpen(neighbour.lifeline);
  for (const int lifeline : lifelines_of_dead_) close(lifeline);
  return !std::exchange(lifelines_of_dead_, {}).empty();
}

bool Neighbours::Call(const std::string& path) {
  const int socket = MeetingPlace::Connect(path);
  if (socket >= 0) Greet({socket, true});
  return socket >= 0;
}

void Neighbours::AcceptCalls(int most) {
  for (int socket; most-- > 0 && (socket = meeting_place_.Accept()) >= 0;) {
    Greet({socket, false});
    DropStrangers();
  }
}

void Neighbours::Greet(Neighbour neighbour) {
  SendNotice(neighbour.socket, {Notice::kHello, rank_});
  neighbours_.push_back(neighbour);
}

// A rank says hello as soon as it has connected, so the caller that has been silent longest is the least likely one.
void Neighbours::DropStrangers() {
  auto silent = [](const Neighbour& other) {
    return !other.called && !other.said_hello && !IsSayingHello(other.socket);
  };
  if (static_cast<size_t>(std::count_if(neighbours_.begin(), neighbours_.end(), silent)) <= kMostStrangers) return;
  const auto oldest = std::find_if(neighbours_.begin(), neighbours_.end(), silent);
  if (oldest == neighbours_.end()) return;
  Dismiss(oldest->socket);
  neighbours_.erase(oldest);
}

void Neighbours::Announce(Notice notice) {
  AcceptCalls(kCallsAtOnce);
  PassOn(notice, -1);
}

bool Neighbours::PassOn(Notice notice, int except) {
  auto same = [&](Notice earlier) { return earlier.kind == notice.kind && earlier.value == notice.value; };
  if (std::any_of(announced_.begin(), announced_.end(), same)) return false;
  announced_.push_back(notice);
  for (const Neighbour& neighbour : neighbours_) {
    // A lost announcement only delays the end of a job, but a sound one needs room for kGathered and kGoodbye.
    if (neighbour.socket != except && HasAmpleRoom(neighbour.socket)) SendNotice(neighbour.socket, notice);
  }
  return true;
}

void Neighbours::ListSockets(std::vector<pollfd>& sockets) const {
  if (meeting_place_.listener() >= 0) sockets.push_back({meeting_place_.listener(), POLLIN, 0});
  for (const Neighbour& neighbour : neighbours_) sockets.push_back({neighbour.socket, POLLIN, 0});
}

std::vector<Notice> Neighbours::Receive() {
  AcceptCalls(kCallsAtOnce);
  std::vector<Notice> news;
  for (auto next = neighbours_.begin(); next != neighbours_.end();) {
    if (Read(*next, news)) {
      ++next;
    } else {
      close(next->socket);
      CloseIfOpen(next->lifeline);
      next = neighbours_.erase(next);
    }
  }
  PassOnGathered();
  return news;
}

bool Neighbours::Read(Neighbour& neighbour, std::vector<Notice>& news) {
  for (;;) {
    Notice notice;
    int descriptor;
    const ssize_t length = ReceiveNotice(neighbour.socket, notice, descriptor);
    // A neighbour that closed with something unread causes one such error, ahead of what it sent.
    if (length < 0 && errno == ECONNRESET) continue;
    if (length < 0) return true;
    if (descriptor >= 0 && keeps_lifelines_) std::swap(neighbour.lifeline, descriptor);
    CloseIfOpen(descriptor);
    if (!neighbour.said_hello) {
      // Whatever else has called is no rank, and its going is no death.
      if (length != sizeof notice || notice.kind != Notice::kHello) return false;
      neighbour.said_hello = true;
      neighbour.rank = notice.value;
      if (lifeline_ >= 0) SendNotice(neighbour.socket, {Notice::kLifeline, 0}, lifeline_);
    } else if (length != sizeof notice) {
      saw_death_ = true;
      news.push_back({Notice::kDied, neighbour.rank});
      if (neighbour.lifeline >= 0) lifelines_of_dead_.push_back(std::exchange(neighbour.lifeline, -1));
      return false;
    } else if (notice.kind == Notice::kGoodbye) {
      return false;
    } else if (notice.kind == Notice::kGathered) {
      neighbour.said_gathered = true;
    } else if (notice.kind != Notice::kLifeline && PassOn(notice, neighbour.socket)) {
      news.push_back(notice);
    }
  }
}

bool Neighbours::Gather() {
  gathering_ = true;
  return PassOnGathered();
}

bool Neighbours::PassOnGathered() {
  if (!gathering_ || saw_death_) return false;
  bool all_below = true, all_above = true;
  for (const Neighbour& neighbour : neighbours_) {
    if (!neighbour.said_hello || neighbour.said_gathered) continue;
    if (neighbour.rank < rank_) all_below = false;
    if (neighbour.rank > rank_) all_above = false;
  }
  for (Neighbour& neighbour : neighbours_) {
    const bool due = neighbour.said_hello && (neighbour.rank > rank_ ? all_below : all_above);
    if (due && !std::exchange(neighbour.told_gathered, true)) SendNotice(neighbour.socket, {Notice::kGathered, 0});
  }
  return all_below && all_above;
}

void Neighbours::SayGoodbye() {
  StopListening();
  DropLifelines();
  for (const Neighbour& neighbour : neighbours_) Dismiss(neighbour.socket);
  neighbours_.clear();
}

}  // namespace mpi_ioc
