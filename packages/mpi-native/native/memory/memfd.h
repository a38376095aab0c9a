// Memory that other processes of the host can open. It needs no room in /dev/shm, and ends with its last user.
#pragma once

#include <cstddef>
#include <cstdint>

namespace mpi_ioc {

// What another process needs to open it.
struct MemfdAddress {
  int32_t pid;
  int32_t fd;
  uint64_t inode;
};

// These two return a file descriptor, or -1 with errno set.
int NewMemfd(const char* name);
int OpenMemfd(const char* name, const MemfdAddress& address, size_t length, int flags);

MemfdAddress AddressOf(int fd, size_t length);

}  // namespace mpi_ioc
