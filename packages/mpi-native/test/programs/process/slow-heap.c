// Preloaded, it holds up the allocation of one array inside V8, as a long garbage collection would.
#define _GNU_SOURCE
#include <stddef.h>
#include <unistd.h>

void* __libc_malloc(size_t size);

void* malloc(size_t size) {
  if (size == 1234567 && gettid() == getpid()) {
    write(1, "held up\n", 8);
    sleep(5);
  }
  return __libc_malloc(size);
}
