#include "memory/memfd.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <string>

namespace mpi_ioc {
namespace {

// glibc 2.17 has neither these numbers nor the calls' present names, so the calls are raw.
constexpr unsigned kCloseOnExec = 1, kAllowSealing = 2;

uint64_t InodeOf(int fd, size_t length) {
  struct stat status;
  const bool fits =
      syscall(SYS_fstat, fd, &status) == 0 && S_ISREG(status.st_mode) && static_cast<size_t>(status.st_size) == length;
  return fits ? status.st_ino : 0;
}

}  // namespace

int NewMemfd(const char* name) { return syscall(SYS_memfd_create, name, kCloseOnExec | kAllowSealing); }

int OpenMemfd(const char* name, const MemfdAddress& address, size_t length, int flags) {
  const std::string path = "/proc/" + std::to_string(address.pid) + "/fd/" + std::to_string(address.fd);
  // In a container with process ids of its own, that path may lead to any file of any process.
  const std::string expected = std::string("/memfd:") + name;
  std::string target(expected.size(), '\0');
  if (readlink(path.c_str(), target.data(), target.size()) < 0) return -1;
  errno = ESRCH;
  const int fd = target == expected ? open(path.c_str(), flags | O_CLOEXEC) : -1;
  if (fd < 0 || InodeOf(fd, length) == address.inode) return fd;
  close(fd);
  errno = ESRCH;
  return -1;
}

MemfdAddress AddressOf(int fd, size_t length) { return {getpid(), fd, InodeOf(fd, length)}; }

}  // namespace mpi_ioc
