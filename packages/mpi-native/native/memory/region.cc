#include "memory/region.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstring>
#include <new>

#include "memory/huge_pages.h"

namespace mpi_ioc {
namespace {

// glibc 2.17 has neither these numbers nor the calls' present names, so the calls are raw.
constexpr int kAddSeals = 1033, kSealLength = 0x7;
constexpr size_t kPiece = 8 << 20;
constexpr const char* kName = "mpi-ioc";
// Linux allows a process 65,530 mappings by default, and V8 ends one that can have no more.
constexpr size_t kMostFiles = 16384, kMostRegions = 49152;

std::atomic<size_t> open_files{0}, regions{0};

// Half of the limit is left for the program and for MPI.
bool HasRoomForFile() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  errno = EMFILE;
  return open_files < std::min<rlim_t>(kMostFiles, limit.rlim_cur / 2);
}

// std::make_shared would need a newer libstdc++ than Node does.
Region::Ptr NewRegion(size_t length, int fd) { return Region::Ptr(new Region(length, fd)); }

Region::Ptr NewFile(size_t length) {
  if (!HasRoomForFile()) return nullptr;
  const int fd = NewMemfd(kName);
  return fd < 0 ? nullptr : NewRegion(length, fd);
}

}  // namespace

Region::Ptr Region::Private(size_t length) {
  Ptr region = NewRegion(length, -1);
  if (!region->MapFile(-1, MAP_PRIVATE | MAP_ANONYMOUS)) throw std::bad_alloc();
  AskForHugePages(region->data_, length);
  return region;
}

Region::Ptr Region::Shareable(size_t length) {
  Ptr region = NewFile(length);
  return region && ftruncate(region->fd_, length) == 0 && region->MapFile(region->fd_, MAP_SHARED) ? region : nullptr;
}

Region::Ptr Region::SealedCopy(const uint8_t* bytes, size_t length) {
  Ptr region = NewFile(length);
  if (!region) return nullptr;
  // Writing is quicker than faulting a mapping in.
  for (size_t done = 0; done < length;) {
    const ssize_t count = write(region->fd_, bytes + done, length - done);
    if (count < 0 && errno != EINTR) return nullptr;
    done += std::max<ssize_t>(count, 0);
  }
  region->Seal();
  return region;
}

Region::Ptr Region::Open(const MemfdAddress& address, size_t length) {
  if (!HasRoomForFile()) return nullptr;
  const int fd = OpenMemfd(kName, address, length, O_RDONLY);
  return fd < 0 ? nullptr : NewRegion(length, fd);
}

Region::Region(size_t length, int fd) : length_(length), fd_(fd) {
  regions++;
  open_files += shareable();
}

Region::~Region() {
  regions--;
  open_files -= shareable();
  const int error = errno;
  if (data_) munmap(data_, length_);
  if (fd_ >= 0) close(fd_);
  errno = error;
}

void Region::Seal() {
  if (!shareable()) return;
  // This was the only way to write to it: other processes open it for reading, and every view is private.
  if (data_) munmap(data_, length_);
  data_ = nullptr;
  // Not F_SEAL_WRITE, which waits and then fails if a page is pinned, as RDMA leaves those that it has received into.
  syscall(SYS_fcntl, fd_, kAddSeals, kSealLength);
  if (!MapFile(fd_, MAP_PRIVATE)) throw std::bad_alloc();
}

Region::Ptr Region::Map() const {
  Ptr view = NewRegion(length_, -1);
  return shareable() && regions <= kMostRegions && view->MapFile(fd_, MAP_PRIVATE) ? view : nullptr;
}

void Region::CopyTo(uint8_t* into, bool last) {
  for (size_t done = 0; done < length_;) {
    ssize_t count = std::min(kPiece, length_ - done);
    if (shareable()) {
      count = pread(fd_, into + done, count, done);
      if (count == 0 || (count < 0 && errno != EINTR)) throw std::bad_alloc();
    } else {
      std::memcpy(into + done, data_ + done, count);
      if (last) madvise(data_ + done, count, MADV_DONTNEED);
    }
    done += std::max<ssize_t>(count, 0);
  }
}

MemfdAddress Region::address() const { return AddressOf(fd_, length_); }

bool Region::MapFile(int fd, int flags) {
  // Few pages of a private view are ever copied, so none need be set aside.
  void* data = mmap(nullptr, length_, PROT_READ | PROT_WRITE, flags | (fd >= 0 ? MAP_NORESERVE : 0), fd, 0);
  if (data != MAP_FAILED) data_ = static_cast<uint8_t*>(data);
  return data != MAP_FAILED;
}

}  // namespace mpi_ioc
