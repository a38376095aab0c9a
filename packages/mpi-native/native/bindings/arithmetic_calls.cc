// The calls that only compute. They need neither MPI nor the engine's lock.
#include "arithmetic/combine.h"
#include "arithmetic/shuttle.h"
#include "bindings/arguments.h"
#include "engine/engine.h"

namespace mpi_ioc {
namespace {

struct TypedArray {
  TypedArray(const Arguments& args, size_t index) {
    const napi_status status = napi_get_typedarray_info(args.env, args[index], &type, &count, &data, nullptr, nullptr);
    Require(status == napi_ok, "a typed array");
  }

  // Node leaves it alone for a class newer than its Node-API.
  napi_typedarray_type type = static_cast<napi_typedarray_type>(15);
  size_t count = 0;
  void* data = nullptr;
};

bool SameOrApart(const void* one, const void* other, size_t bytes) {
  const auto a = reinterpret_cast<uintptr_t>(one), b = reinterpret_cast<uintptr_t>(other);
  return a == b || a + bytes <= b || b + bytes <= a;
}

napi_value CombineArrays(const Arguments& args) {
  const auto combiner = static_cast<Combiner>(args.Integer(0, 0, 2, "'sum', 'min' or 'max'"));
  const TypedArray into(args, 1), left(args, 2), right(args, 3);
  Require(left.type == into.type && right.type == into.type, "three arrays of one class");
  Require(left.count == into.count && right.count == into.count, "three arrays of one length");
  const bool known = static_cast<size_t>(into.type) < std::size(kElementBytes);
  if (known) {
    const size_t bytes = into.count * kElementBytes[into.type];
    Require(SameOrApart(into.data, left.data, bytes) && SameOrApart(into.data, right.data, bytes),
            "a result that is either the same memory as an operand or apart from it");
    Combine(combiner, static_cast<ArrayClass>(into.type), into.data, left.data, right.data, into.count);
  }
  return Napi::Boolean::New(args.env, known);
}

Shelf& ShelfAt(const Arguments& args, size_t index) {
  const Bytes bytes = args.BytesOf(args[index]);
  Require(bytes.length == sizeof(Shelf) && reinterpret_cast<uintptr_t>(bytes.data) % sizeof(double) == 0, "a shelf");
  return *reinterpret_cast<Shelf*>(bytes.data);
}

size_t IndexAt(const Arguments& args, size_t index, size_t least, size_t most) {
  double value = -1;
  napi_get_value_double(args.env, args[index], &value);
  Require(value >= least && value <= most && value == static_cast<size_t>(value), "an index within the arrays");
  return static_cast<size_t>(value);
}

napi_value RunShuttle(const Arguments& args) {
  const int combiner = args.Integer(2, -1, 2, "'sum', 'min', 'max' or none");
  const TypedArray source(args, 4), result(args, 5);
  Require(source.type == result.type && source.count == result.count, "two arrays of one class and length");
  Require(static_cast<size_t>(source.type) < std::size(kElementBytes), "a class that can be combined");
  const size_t width = kElementBytes[source.type];
  Require(SameOrApart(source.data, result.data, source.count * width), "two arrays that are the same memory or apart");
  auto part_at = [&](size_t index) -> Shuttle::Part {
    const size_t start = IndexAt(args, index, 0, source.count), end = IndexAt(args, index + 1, start, source.count);
    return {static_cast<uint8_t*>(source.data) + start * width, static_cast<uint8_t*>(result.data) + start * width,
            (end - start) * width};
  };
  Shuttle shuttle{ShelfAt(args, 0), ShelfAt(args, 1), std::nullopt, static_cast<ArrayClass>(source.type),
                  args.Flag(3),     part_at(6),       part_at(8)};
  if (combiner >= 0) shuttle.combiner = static_cast<Combiner>(combiner);
  shuttle.Run(engine.crowded());
  return nullptr;
}

}  // namespace

void ExportArithmeticCalls(Napi::Object exports) {
  Export<CombineArrays, 4>(exports, "combine");
  Export<RunShuttle, 10>(exports, "shuttle");
}

}  // namespace mpi_ioc
