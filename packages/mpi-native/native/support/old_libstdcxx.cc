// What the headers of GCC 11 and later refer to, and older releases of libstdc++ and glibc lack.
// exports.map keeps our copies private.
#include <new>

#ifdef __GLIBCXX__
namespace std {
void __throw_bad_array_new_length() { throw bad_alloc(); }
}  // namespace std

// Shared pointers ask it. Node always has threads.
extern "C" {
char __libc_single_threaded = 0;
}
#endif
