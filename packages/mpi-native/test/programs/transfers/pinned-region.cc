// Seals a region one of whose pages is pinned, as RDMA leaves those that it has received into.
#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>

#include <cassert>
#include <cstring>

#include "memory/region.h"

using mpi_ioc::Region;

int main() {
  constexpr size_t kLength = 1 << 20;
  const Region::Ptr region = Region::Shareable(kLength);
  std::memset(region->data(), 7, kLength);
  int ends[2];
  const iovec page{region->data(), 4096};
  assert(pipe(ends) == 0 && vmsplice(ends[1], &page, 1, 0) == 4096);

  region->Seal();
  // A call that had waited for the page would have failed, and set no seal.
  assert(ftruncate(region->address().fd, 0) != 0);

  const Region::Ptr opened = Region::Open(region->address(), kLength);
  assert(write(opened->address().fd, "", 1) < 0);
  const Region::Ptr view = opened->Map();
  region->data()[0] = 1;
  view->data()[1] = 2;
  assert(view->data()[0] == 7 && region->data()[1] == 7);
  assert(opened->Map()->data()[0] == 7 && opened->Map()->data()[1] == 7);
}
