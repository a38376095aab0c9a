// Preloaded: other processes' files cannot be seen, as under hidepid or in containers.
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

ssize_t readlink(const char* path, char* into, size_t length) {
  int pid, fd;
  if (sscanf(path, "/proc/%d/fd/%d", &pid, &fd) == 2 && pid != getpid()) return errno = EACCES, -1;
  return readlinkat(AT_FDCWD, path, into, length);
}
