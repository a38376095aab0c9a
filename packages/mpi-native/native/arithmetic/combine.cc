// One plain loop, which the compiler turns into vector code once for each set of instructions. The rules have no
// branches, or it would not.
#include "arithmetic/combine.h"

#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

namespace mpi_ioc {
namespace {

template <typename To, typename From>
To BitCast(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

template <typename T>
struct IntegerRules {
  using Element = T;
  using Unsigned = std::make_unsigned_t<T>;
  static T Sum(T a, T b) { return static_cast<T>(static_cast<Unsigned>(a) + static_cast<Unsigned>(b)); }
  static T Min(T a, T b) { return b < a ? b : a; }
  static T Max(T a, T b) { return b > a ? b : a; }
};

struct ClampedRules : IntegerRules<uint8_t> {
  static uint8_t Sum(uint8_t a, uint8_t b) { return a + Min(b, UINT8_MAX - a); }
};

template <typename T, typename Bits>
struct FloatRules {
  using Element = T;
  static constexpr T kNan = std::numeric_limits<T>::quiet_NaN();

  static T Sum(T a, T b) {
    const T sum = a + b;
    return sum != sum ? kNan : sum;
  }

  // The two orders choose differently only between 0 and -0, where the sign bit then decides, and beside a NaN.
  static T Min(T a, T b) {
    const T least = BitCast<T, Bits>(BitCast<Bits>(a < b ? a : b) | BitCast<Bits>(b < a ? b : a));
    return __builtin_isunordered(a, b) ? kNan : least;
  }

  static T Max(T a, T b) {
    const T most = BitCast<T, Bits>(BitCast<Bits>(a > b ? a : b) & BitCast<Bits>(b > a ? b : a));
    return __builtin_isunordered(a, b) ? kNan : most;
  }
};

template <typename T, T (*kRule)(T, T)>
[[gnu::always_inline]] inline void Loop(T* into, const T* left, const T* right, size_t count) {
  // No element depends on another, even in place.
#ifdef __clang__
#pragma clang loop vectorize(assume_safety)
#else
#pragma GCC ivdep
#endif
  for (size_t i = 0; i < count; i++) into[i] = kRule(left[i], right[i]);
}

struct Operands {
  void* into;
  const void* left;
  const void* right;
  size_t count;
};

template <typename Rules>
[[gnu::always_inline]] inline void ByCombiner(Combiner combiner, const Operands& operands) {
  using T = typename Rules::Element;
  const auto into = static_cast<T*>(operands.into);
  const auto left = static_cast<const T*>(operands.left);
  const auto right = static_cast<const T*>(operands.right);
  switch (combiner) {
    case Combiner::kSum:
      return Loop<T, Rules::Sum>(into, left, right, operands.count);
    case Combiner::kMin:
      return Loop<T, Rules::Min>(into, left, right, operands.count);
    case Combiner::kMax:
      return Loop<T, Rules::Max>(into, left, right, operands.count);
  }
}

[[gnu::always_inline]] inline void ByClass(Combiner combiner, ArrayClass array_class, const Operands& operands) {
  switch (array_class) {
    case ArrayClass::kInt8:
      return ByCombiner<IntegerRules<int8_t>>(combiner, operands);
    case ArrayClass::kUint8:
      return ByCombiner<IntegerRules<uint8_t>>(combiner, operands);
    case ArrayClass::kUint8Clamped:
      return ByCombiner<ClampedRules>(combiner, operands);
    case ArrayClass::kInt16:
      return ByCombiner<IntegerRules<int16_t>>(combiner, operands);
    case ArrayClass::kUint16:
      return ByCombiner<IntegerRules<uint16_t>>(combiner, operands);
    case ArrayClass::kInt32:
      return ByCombiner<IntegerRules<int32_t>>(combiner, operands);
    case ArrayClass::kUint32:
      return ByCombiner<IntegerRules<uint32_t>>(combiner, operands);
    case ArrayClass::kFloat32:
      return ByCombiner<FloatRules<float, uint32_t>>(combiner, operands);
    case ArrayClass::kFloat64:
      return ByCombiner<FloatRules<double, uint64_t>>(combiner, operands);
    case ArrayClass::kBigInt64:
      return ByCombiner<IntegerRules<int64_t>>(combiner, operands);
    case ArrayClass::kBigUint64:
      return ByCombiner<IntegerRules<uint64_t>>(combiner, operands);
  }
}

#ifdef __x86_64__
[[gnu::target("avx2")]] void WithAvx2(Combiner combiner, ArrayClass array_class, const Operands& operands) {
  ByClass(combiner, array_class, operands);
}
#endif

}  // namespace

Vectors WidestVectors() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return Vectors::kAvx2;
#endif
  return Vectors::kBaseline;
}

void Combine(Combiner combiner, ArrayClass array_class, void* into, const void* left, const void* right, size_t count,
             [[maybe_unused]] Vectors vectors) {
  const Operands operands{into, left, right, count};
#ifdef __x86_64__
  if (vectors == Vectors::kAvx2) return WithAvx2(combiner, array_class, operands);
#endif
  ByClass(combiner, array_class, operands);
}

}  // namespace mpi_ioc
