// The containers of GCC 11 and later call this helper, which older releases of libstdc++ lack.
// exports.map keeps our copy private.
#include <new>

#ifdef __GLIBCXX__
namespace std {
void __throw_bad_array_new_length() { throw bad_alloc(); }
}  // namespace std
#endif
