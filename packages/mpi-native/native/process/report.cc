#include "process/report.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>

#include "support/clock.h"

namespace mpi_ioc {
namespace {

void AwaitReader(int fd, Nanoseconds deadline) {
  // Only a pipe tells its writer how much is unread. The raw call spares a symbol of glibc 2.28.
  if (syscall(SYS_fcntl, fd, F_GETPIPE_SZ) < 0) return;
  int unread = 0;
  // With no events asked for, the poll ends early only if the reader has gone.
  pollfd broken{fd, 0, 0};
  while (ioctl(fd, FIONREAD, &unread) == 0 && unread > 0 && Now() < deadline) {
    if (poll(&broken, 1, 1) > 0) return;
  }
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
    pollfd out{STDERR_FILENO, POLLOUT, 0};
    if (poll(&out, 1, std::max<Nanoseconds>(0, deadline - Now()) / kMillisecond) == 0) return text.substr(start);
    const ssize_t written = write(STDERR_FILENO, text.data() + start, PieceLength(text, start));
    if (written < 0 && Now() > deadline) break;
    start += std::max<ssize_t>(written, 0);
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

}  // namespace mpi_ioc
