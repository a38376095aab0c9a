#include "library/reductions.h"

#include <algorithm>
#include <limits>

namespace mpi_ioc {
namespace {

template <typename T, Reduction kWhich>
void Extreme(void* in, void* in_out, int* count, void*) {
  const T* from = static_cast<const T*>(in);
  T* to = static_cast<T*>(in_out);
  for (int i = 0; i < *count; i++) to[i] = kWhich == kMin ? std::min(from[i], to[i]) : std::max(from[i], to[i]);
}

template <typename T, Reduction kWhich>
Handle Verified(Datatype type) {
  static Handle chosen = 0;
  if (chosen) return chosen;
  const T high = std::numeric_limits<T>::max();
  T result = 1;
  Check(mpi.Reduce_local(&high, &result, 1, mpi.datatypes[type], mpi.reductions[kWhich]));
  if (result == (kWhich == kMin ? 1 : high)) return chosen = mpi.reductions[kWhich];
  Check(mpi.Op_create(Extreme<T, kWhich>, true, &chosen));
  return chosen;
}

template <typename T>
Handle Verified(Reduction reduction, Datatype type) {
  return reduction == kMin ? Verified<T, kMin>(type) : Verified<T, kMax>(type);
}

}  // namespace

Handle ReductionFor(Reduction reduction, Datatype type) {
  if (reduction == kMin || reduction == kMax) {
    if (type == kUint8) return Verified<uint8_t>(reduction, type);
    if (type == kUint16) return Verified<uint16_t>(reduction, type);
    if (type == kUint32) return Verified<uint32_t>(reduction, type);
    if (type == kUint64) return Verified<uint64_t>(reduction, type);
  }
  return mpi.reductions[reduction];
}

}  // namespace mpi_ioc
