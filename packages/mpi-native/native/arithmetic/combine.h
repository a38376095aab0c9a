// The named reductions of arrays. They give the values of ioc-core's portable code (foundations/codec/combine.ts).
#pragma once

#include <cstddef>

namespace mpi_ioc {

enum class Combiner { kSum, kMin, kMax };

// In the order of napi_typedarray_type.
enum class ArrayClass {
  kInt8,
  kUint8,
  kUint8Clamped,
  kInt16,
  kUint16,
  kInt32,
  kUint32,
  kFloat32,
  kFloat64,
  kBigInt64,
  kBigUint64,
};

constexpr size_t kElementBytes[] = {1, 1, 1, 2, 2, 4, 4, 4, 8, 8, 8};

// The instructions to use. The baseline is SSE2 or NEON. With AVX2, memory is the limit, so AVX-512 gains little.
enum class Vectors { kBaseline, kAvx2 };

Vectors WidestVectors();

// Sets into[i] to left[i] with right[i]. `into` is either the very memory of an operand, or apart from it.
// Every NaN is written as the positive quiet one, so the bits depend on neither the CPU nor the vectors.
void Combine(Combiner combiner, ArrayClass array_class, void* into, const void* left, const void* right, size_t count,
             Vectors vectors = WidestVectors());

}  // namespace mpi_ioc
