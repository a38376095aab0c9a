#include "library/reductions.h"

#include <dlfcn.h>

#include <cmath>
#include <limits>
#include <type_traits>

#include "library/nan_code.h"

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

bool IsLoaded(const char* library) { return dlopen(library, RTLD_LAZY | RTLD_NOLOAD); }

// Reductions of fewer bytes send the same messages with an operation of ours as with MPI's, which a peer in another
// language gives. For others the library may choose another algorithm, and the two would never meet.
size_t SameMessagesBelow() {
  if (mpi.abi == &kMpich) return mpi.Version().rfind("MPICH Version:", 0) == 0 ? 2048 + 1 : 0;
  const bool may_offload = IsLoaded("libhcoll.so.1") || IsLoaded("libucc.so.1");
  return may_offload ? 0 : SIZE_MAX;
}

}  // namespace

bool Reducer::recodes() const {
  if (!extreme() || (type != kFloat && type != kDouble)) return false;
  static const size_t limit = SameMessagesBelow();
  return count * BytesOf(type) >= limit;
}

Handle Reducer::Operation() const {
  if (extreme() && !recodes()) {
    if (type == kUint8) return Verified<uint8_t>(which, type);
    if (type == kUint16) return Verified<uint16_t>(which, type);
    if (type == kUint32) return Verified<uint32_t>(which, type);
    if (type == kUint64) return Verified<uint64_t>(which, type);
    if (type == kFloat) return Verified<float>(which, type);
    if (type == kDouble) return Verified<double>(which, type);
  }
  return mpi.reductions[which];
}

std::vector<uint8_t> Reducer::Encode(const void* data) const {
  if (!recodes()) return {};
  if (type == kFloat) return NanCode<float>(which == kMax).Encode(static_cast<const float*>(data), count);
  return NanCode<double>(which == kMax).Encode(static_cast<const double*>(data), count);
}

void Reducer::Decode(void* result) const {
  if (!recodes()) return;
  if (type == kFloat) return NanCode<float>(which == kMax).Decode(static_cast<float*>(result), count);
  NanCode<double>(which == kMax).Decode(static_cast<double*>(result), count);
}

}  // namespace mpi_ioc
