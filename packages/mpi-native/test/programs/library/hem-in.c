// Preloaded, this maps a page right behind the C heap, as V8 now and then does by chance.
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

void* in_use;

__attribute__((constructor)) static void hem_in(void) {
  const uintptr_t page = getpagesize();
  in_use = malloc(1);
  void* end = (void*)(((uintptr_t)sbrk(0) + page - 1) & ~(page - 1));
  if (mmap(end, page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) != end) abort();
}
