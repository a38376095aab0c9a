#include "process/report.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "support/clock.h"

namespace mpi_ioc {
namespace {

// The raw call spares a symbol of glibc 2.28.
bool IsPipe(int fd) { return syscall(SYS_fcntl, fd, F_GETPIPE_SZ) >= 0; }

void AwaitReader(int fd, Nanoseconds deadline) {
  // Only a pipe tells its writer how much is unread.
  if (!IsPipe(fd)) return;
  int unread = 0;
  // With no events asked for, the poll ends early only if the reader has gone.
  pollfd broken{fd, 0, 0};
  while (ioctl(fd, FIONREAD, &unread) == 0 && unread > 0 && Now() < deadline) {
    if (poll(&broken, 1, 1) > 0) return;
  }
}

// Returns the length written, or minus the error. Stderr itself blocks, and the program may be writing to it too.
ssize_t WriteAtOnce(const char* data, size_t length) {
  const ssize_t sent = send(STDERR_FILENO, data, length, MSG_DONTWAIT | MSG_NOSIGNAL);
  if (sent >= 0 || errno != ENOTSOCK) return sent < 0 ? -errno : sent;
  const bool has_reader = IsPipe(STDERR_FILENO) || isatty(STDERR_FILENO);
  const int own = has_reader ? open("/proc/self/fd/2", O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC) : -1;
  // Another user's pipe cannot be opened again.
  pollfd shared{STDERR_FILENO, POLLOUT, 0};
  if (has_reader && own < 0 && poll(&shared, 1, 0) <= 0) return -EAGAIN;
  const ssize_t written = write(own < 0 ? STDERR_FILENO : own, data, length);
  const int error = errno;
  if (own >= 0) close(own);
  return written < 0 ? -error : written;
}

// Whole lines that fit one atomic write, which is also the most that Open MPI forwards at a time.
size_t PieceLength(const std::string& text, size_t start) {
  if (text.size() - start <= PIPE_BUF) return text.size() - start;
  const size_t newline = text.rfind('\n', start + PIPE_BUF - 1);
  return newline != std::string::npos && newline >= start ? newline + 1 - start : PIPE_BUF;
}

}  // namespace

std::string Print(const std::string& text) {
  if (text.empty()) return {};
  const Nanoseconds deadline = Now() + 2 * kSecond;
  AwaitReader(STDOUT_FILENO, deadline - kSecond);
  for (size_t start = 0; start < text.size();) {
    // A piece that finds the pipe empty is forwarded in one, so other ranks cannot cut into its lines.
    AwaitReader(STDERR_FILENO, deadline - kSecond / 2);
    const ssize_t written = WriteAtOnce(text.data() + start, PieceLength(text, start));
    if (written > 0) {
      start += written;
      continue;
    }
    if (written != -EAGAIN && written != -EINTR) break;
    if (Now() > deadline) return text.substr(start);
    Sleep(kMillisecond);
  }
  return {};
}

void PrintLast(std::string text) {
  // A launcher takes nothing more while the reader of its own output is behind.
  const Nanoseconds deadline = Now() + 20 * kSecond;
  while (!text.empty() && Now() < deadline) text = Print(text);
  AwaitReader(STDOUT_FILENO, deadline);
  AwaitReader(STDERR_FILENO, deadline);
  // Nothing shows when a terminal has been read, or when a launcher's daemon has passed on what it read.
  Sleep(100 * kMillisecond);
}

void AbandonFullStreams() {
  for (const int fd : {STDOUT_FILENO, STDERR_FILENO}) {
    pollfd room{fd, POLLOUT, 0};
    if (poll(&room, 1, 0) > 0) continue;
    const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    if (nowhere < 0) return;
    dup2(nowhere, fd);
    close(nowhere);
  }
}

}  // namespace mpi_ioc
