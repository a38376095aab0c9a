#include "process/neighbours.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstddef>

namespace mpi_ioc {
namespace {

constexpr int kFlags = SOCK_CLOEXEC | SOCK_NONBLOCK;

// Binds or connects a new socket, or gives -1. The name is abstract, so it needs no file and goes with the process.
int OpenSocket(const std::string& name, int (*attach)(int, const sockaddr*, socklen_t)) {
  sockaddr_un address{AF_UNIX, {}};
  if (name.size() >= sizeof address.sun_path) return -1;
  name.copy(address.sun_path + 1, name.size());
  const int fd = socket(AF_UNIX, SOCK_SEQPACKET | kFlags, 0);
  const socklen_t length = offsetof(sockaddr_un, sun_path) + 1 + name.size();
  if (fd < 0 || attach(fd, reinterpret_cast<sockaddr*>(&address), length) == 0) return fd;
  close(fd);
  return -1;
}

// Anyone on the host can reach an abstract name, and must not be able to end the job through it.
bool IsOwnUser(int socket) {
  ucred peer{};
  socklen_t length = sizeof peer;
  return getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &length) == 0 && peer.uid == geteuid();
}

void Send(int socket, Notice notice) { send(socket, &notice, sizeof notice, MSG_NOSIGNAL); }

// A Unix socket counts as writable only while three quarters of its buffer are free.
bool HasAmpleRoom(int socket) {
  pollfd out{socket, POLLOUT, 0};
  return poll(&out, 1, 0) > 0;
}

}  // namespace

void Neighbours::Join(const std::string& job, int place, int ranks_on_host, int rank) {
  if (job.empty() || ranks_on_host < 2) return;
  rank_ = rank;
  auto name = [&](int of) { return "mpi-ioc/" + job + "/" + std::to_string(of); };
  listener_ = OpenSocket(name(place), bind);
  if (listener_ < 0) return;
  listen(listener_, SOMAXCONN);
  for (int below = place - 1; below >= 0 && !Call(name(below)); below--) continue;
  for (int above = place + 1; above < ranks_on_host && !Call(name(above)); above++) continue;
}

bool Neighbours::Call(const std::string& name) {
  const int socket = OpenSocket(name, connect);
  return socket >= 0 && Greet(socket);
}

void Neighbours::AcceptCalls() {
  if (listener_ < 0) return;
  for (int socket; (socket = accept4(listener_, nullptr, nullptr, kFlags)) >= 0;) Greet(socket);
}

bool Neighbours::Greet(int socket) {
  if (!IsOwnUser(socket)) {
    close(socket);
    return false;
  }
  Send(socket, {Notice::kHello, rank_});
  neighbours_.push_back({socket});
  return true;
}

void Neighbours::Announce(Notice notice) {
  AcceptCalls();
  PassOn(notice, -1);
}

bool Neighbours::PassOn(Notice notice, int except) {
  auto same = [&](Notice earlier) { return earlier.kind == notice.kind && earlier.value == notice.value; };
  if (std::any_of(announced_.begin(), announced_.end(), same)) return false;
  announced_.push_back(notice);
  for (const Neighbour& neighbour : neighbours_) {
    // A lost announcement only delays the end of a job, but a goodbye that found no room would fail a sound one.
    if (neighbour.socket != except && HasAmpleRoom(neighbour.socket)) Send(neighbour.socket, notice);
  }
  return true;
}

void Neighbours::ListSockets(std::vector<pollfd>& sockets) const {
  if (listener_ >= 0) sockets.push_back({listener_, POLLIN, 0});
  for (const Neighbour& neighbour : neighbours_) sockets.push_back({neighbour.socket, POLLIN, 0});
}

std::vector<Notice> Neighbours::Receive() {
  AcceptCalls();
  std::vector<Notice> news;
  for (auto next = neighbours_.begin(); next != neighbours_.end();) {
    if (Read(*next, news)) {
      ++next;
    } else {
      close(next->socket);
      next = neighbours_.erase(next);
    }
  }
  return news;
}

bool Neighbours::Read(Neighbour& neighbour, std::vector<Notice>& news) {
  for (;;) {
    Notice notice;
    const ssize_t length = recv(neighbour.socket, &notice, sizeof notice, 0);
    // A neighbour that closed with something unread causes one such error, ahead of what it sent.
    if (length < 0 && errno == ECONNRESET) continue;
    if (length < 0) return true;
    if (length != sizeof notice) {
      news.push_back({Notice::kDied, neighbour.rank});
      return false;
    }
    if (notice.kind == Notice::kGoodbye) return false;
    if (notice.kind == Notice::kHello) {
      neighbour.rank = notice.value;
    } else if (PassOn(notice, neighbour.socket)) {
      news.push_back(notice);
    }
  }
}

void Neighbours::SayGoodbye() {
  AcceptCalls();
  if (listener_ >= 0) close(listener_);
  listener_ = -1;
  for (const Neighbour& neighbour : neighbours_) {
    Send(neighbour.socket, {Notice::kGoodbye, 0});
    close(neighbour.socket);
  }
  neighbours_.clear();
}

}  // namespace mpi_ioc
