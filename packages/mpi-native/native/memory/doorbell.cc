#include "memory/doorbell.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "memory/memfd.h"

namespace mpi_ioc {
namespace {

constexpr const char* kName = "mpi-doorbell";

}  // namespace

Doorbell::Page* Doorbell::Map(int fd) {
  void* page = mmap(nullptr, sizeof(Page), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  return page == MAP_FAILED ? nullptr : static_cast<Page*>(page);
}

// Never destroyed: the progress thread may still sleep on it while the process exits.
Doorbell& Doorbell::Own() {
  static Doorbell& own = *[] {
    const int fd = NewMemfd(kName);
    const Page fresh;
    // Writing, unlike a first touch of the mapping, fails without a signal where there is no memory.
    Page* page = fd >= 0 && write(fd, &fresh, sizeof fresh) == sizeof fresh ? Map(fd) : nullptr;
    if (page) return new Doorbell(page, AddressOf(fd, sizeof(Page)));
    if (fd >= 0) close(fd);
    return new Doorbell(new Page, {});
  }();
  return own;
}

std::unique_ptr<Doorbell> Doorbell::Open(const MemfdAddress& address) {
  const int fd = OpenMemfd(kName, address, sizeof(Page), O_RDWR);
  if (fd < 0) return nullptr;
  Page* page = Map(fd);
  close(fd);
  return std::unique_ptr<Doorbell>(page ? new Doorbell(page, address) : nullptr);
}

Doorbell::~Doorbell() { munmap(page_, sizeof(Page)); }

void Doorbell::Wait(uint32_t rings, Nanoseconds most) {
  const timespec pause = ToTimespec(most);
  syscall(SYS_futex, &page_->rings, FUTEX_WAIT, rings, &pause, nullptr, 0);
}

void Doorbell::Ring() {
  page_->rings++;
  syscall(SYS_futex, &page_->rings, FUTEX_WAKE, 1, nullptr, nullptr, 0);
}

}  // namespace mpi_ioc
