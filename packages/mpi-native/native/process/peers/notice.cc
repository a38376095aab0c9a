#include "process/peers/notice.h"

#include <sys/socket.h>

#include <cstring>

namespace mpi_ioc {
namespace {

// A message of one notice, with room for one descriptor.
struct Envelope {
  explicit Envelope(Notice& notice) : content{&notice, sizeof notice} {
    message.msg_iov = &content;
    message.msg_iovlen = 1;
    message.msg_control = control;
    message.msg_controllen = CMSG_LEN(sizeof(int));
  }

  iovec content;
  msghdr message{};
  alignas(cmsghdr) char control[CMSG_SPACE(sizeof(int))]{};
};

}  // namespace

void SendNotice(int socket, Notice notice, int descriptor) {
  Envelope envelope(notice);
  cmsghdr* header = CMSG_FIRSTHDR(&envelope.message);
  header->cmsg_len = CMSG_LEN(sizeof descriptor);
  header->cmsg_level = SOL_SOCKET;
  header->cmsg_type = SCM_RIGHTS;
  memcpy(CMSG_DATA(header), &descriptor, sizeof descriptor);
  if (descriptor < 0) envelope.message.msg_controllen = 0;
  sendmsg(socket, &envelope.message, MSG_NOSIGNAL);
}

ssize_t ReceiveNotice(int socket, Notice& notice, int& descriptor) {
  Envelope envelope(notice);
  const ssize_t length = recvmsg(socket, &envelope.message, MSG_CMSG_CLOEXEC);
  cmsghdr* header = length < 0 ? nullptr : CMSG_FIRSTHDR(&envelope.message);
  descriptor = -1;
  if (header && header->cmsg_type == SCM_RIGHTS) memcpy(&descriptor, CMSG_DATA(header), sizeof descriptor);
  return length;
}

}  // namespace mpi_ioc
