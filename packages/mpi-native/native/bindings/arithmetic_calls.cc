// The calls that only compute. They need neither MPI nor the engine's lock.
#include "arithmetic/combine.h"
#include "bindings/arguments.h"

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

}  // namespace

void ExportArithmeticCalls(Napi::Object exports) { Export<CombineArrays, 4>(exports, "combine"); }

}  // namespace mpi_ioc
