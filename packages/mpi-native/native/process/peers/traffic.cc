#include "process/peers/traffic.h"

#include <arpa/inet.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include <algorithm>
#include <optional>

#include "process/peers/processes.h"

namespace mpi_ioc {
namespace {

// Less than one full segment, and several times what heartbeats and MPI's own keep-alives come to in an interval.
constexpr uint64_t kLeastBytes = 1024;

// What the other end has sent or acknowledged, which a lost host does not add to.
std::optional<uint64_t> BytesCarried(int socket) {
  // The kernel's tcp_info, of which glibc declares only the start.
  struct {
    uint8_t earlier_fields[120];
    uint64_t bytes_acked;
    uint64_t bytes_received;
  } info;
  socklen_t length = sizeof info;
  if (getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &length) != 0 || length < sizeof info) return {};
  return info.bytes_acked + info.bytes_received;
}

std::string PeerOf(int socket) {
  union {
    sockaddr any;
    sockaddr_in v4;
    sockaddr_in6 v6;
  } peer{};
  socklen_t length = sizeof peer;
  char text[INET6_ADDRSTRLEN] = "";
  if (getpeername(socket, &peer.any, &length) != 0) return text;
  if (peer.any.sa_family == AF_INET) {
    inet_ntop(AF_INET, &peer.v4.sin_addr, text, sizeof text);
  } else if (IN6_IS_ADDR_V4MAPPED(&peer.v6.sin6_addr)) {
    inet_ntop(AF_INET, &peer.v6.sin6_addr.s6_addr[12], text, sizeof text);
  } else {
    inet_ntop(AF_INET6, &peer.v6.sin6_addr, text, sizeof text);
  }
  return text;
}

}  // namespace

bool Traffic::Counts(int socket) const {
  return addresses_.empty() || std::find(addresses_.begin(), addresses_.end(), PeerOf(socket)) != addresses_.end();
}

bool Traffic::Flowed() {
  std::map<int, uint64_t> before;
  before.swap(bytes_);
  bool flowed = false;
  for (const int socket : OwnDescriptors()) {
    const std::optional<uint64_t> bytes = BytesCarried(socket);
    if (!bytes || !Counts(socket)) continue;
    bytes_[socket] = *bytes;
    const auto earlier = before.find(socket);
    flowed |= earlier != before.end() && *bytes >= earlier->second + kLeastBytes;
  }
  return flowed;
}

}  // namespace mpi_ioc
