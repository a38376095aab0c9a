#include "spawner/frames.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace mpi_ioc {

Frames::Frames() {
  for (int descriptor : {STDIN_FILENO, STDOUT_FILENO}) fcntl(descriptor, F_SETFL, O_NONBLOCK);
}

bool Frames::receive(const std::function<void(const Head&, const char*)>& handle) {
  char chunk[1 << 16];
  const ssize_t count = read(STDIN_FILENO, chunk, sizeof chunk);
  if (count <= 0) return count < 0 && errno == EAGAIN;
  incoming_.append(chunk, count);
  size_t at = 0;
  for (Head head; incoming_.size() - at >= sizeof head; at += sizeof head + head.size) {
    std::memcpy(&head, &incoming_[at], sizeof head);
    if (incoming_.size() - at - sizeof head < head.size) break;
    handle(head, incoming_.data() + at + sizeof head);
  }
  incoming_.erase(0, at);
  return true;
}

void Frames::send(uint32_t program, Kind kind, const void* data, size_t size) {
  const Head head{static_cast<uint32_t>(size), program, kind};
  outgoing_.append(reinterpret_cast<const char*>(&head), sizeof head).append(static_cast<const char*>(data), size);
}

void Frames::send(uint32_t program, Kind kind, std::initializer_list<int32_t> numbers) {
  send(program, kind, numbers.begin(), numbers.size() * sizeof(int32_t));
}

void Frames::flush() {
  if (outgoing_.empty()) return;
  const ssize_t count = write(STDOUT_FILENO, outgoing_.data(), outgoing_.size());
  if (count >= 0)
    outgoing_.erase(0, count);
  else if (errno != EAGAIN)
    outgoing_.clear();
}

}  // namespace mpi_ioc
