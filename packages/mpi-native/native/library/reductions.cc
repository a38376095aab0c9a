#include "library/reductions.h"

#include <cmath>
#include <limits>
#include <type_traits>

namespace mpi_ioc {
namespace {

template <typename T, Reduction kWhich>
void Extreme(void* in, void* in_out, int* count, void*) {
  const T* from = static_cast<const T*>(in);
  T* to = static_cast<T*>(in_out);
  for (int i = 0, end = *count; i < end; i++) {
    const T theirs = from[i], ours = to[i];
    // As in Math.min and Math.max, -0 is below 0, or the order of the operands would decide.
    const bool wins_tie = std::is_floating_point_v<T> && theirs == ours && std::signbit(theirs) == (kWhich == kMin);
    const T winner = wins_tie || (kWhich == kMin ? theirs < ours : theirs > ours) ? theirs : ours;
    to[i] = theirs != theirs ? theirs : winner;
  }
}

template <typename T, Reduction kWhich>
bool LibraryIsRight(Datatype type) {
  if (std::numeric_limits<T>::has_quiet_NaN) return false;
  const T high = std::numeric_limits<T>::max();
  T result = 1;
  Check(mpi.Reduce_local(&high, &result, 1, mpi.datatypes[type], mpi.reductions[kWhich]));
  return result == (kWhich == kMin ? 1 : high);
}

template <typename T, Reduction kWhich>
Handle Verified(Datatype type) {
  static Handle chosen = 0;
  if (chosen) return chosen;
  if (LibraryIsRight<T, kWhich>(type)) return chosen = mpi.reductions[kWhich];
  Check(mpi.Op_create(Extreme<T, kWhich>, true, &chosen));
  return chosen;
}

template <typename T>
Handle Verified(Reduction reduction, Datatype type) {
  return reduction == kMin ? Verified<T, kMin>(type) : Verified<T, kMax>(type);
}

// For these calls MPICH sends other messages with an operation of ours than with its own, which a peer in another
// language gives, and the two would never meet. Each element is then combined on one rank, so all get the same answer.
bool NeedsMpichOperation(Reducing call, size_t count, size_t bytes, int ranks) {
  static const bool mpich = mpi.version.rfind("MPICH Version:", 0) == 0;
  if (!mpich || call == Reducing::kPrefix || bytes <= (call == Reducing::kToAllBlocking ? 8 : 2048)) return false;
  size_t power_of_two = 1;
  while (2 * power_of_two <= static_cast<size_t>(ranks)) power_of_two *= 2;
  return count >= power_of_two;
}

}  // namespace

Handle OperationFor(Reduction which, Datatype type, Reducing call, size_t count, int ranks) {
  if (which != kMin && which != kMax) return mpi.reductions[which];
  if (type == kUint8) return Verified<uint8_t>(which, type);
  if (type == kUint16) return Verified<uint16_t>(which, type);
  if (type == kUint32) return Verified<uint32_t>(which, type);
  if (type == kUint64) return Verified<uint64_t>(which, type);
  if ((type != kFloat && type != kDouble) || NeedsMpichOperation(call, count, count * BytesOf(type), ranks)) {
    return mpi.reductions[which];
  }
  return type == kFloat ? Verified<float>(which, type) : Verified<double>(which, type);
}

}  // namespace mpi_ioc
