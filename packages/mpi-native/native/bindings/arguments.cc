#include "bindings/arguments.h"

#include <atomic>

namespace mpi_ioc {
namespace {

std::atomic<napi_env> owner{nullptr};
napi_ref error_constructor = nullptr;

Datatype DatatypeOf(napi_typedarray_type type) {
  // In the order of napi_typedarray_type.
  constexpr Datatype kByClass[] = {kInt8,   kUint8, kUint8,  kInt16, kUint16, kInt32,
                                   kUint32, kFloat, kDouble, kInt64, kUint64};
  Require(static_cast<size_t>(type) < std::size(kByClass), "a typed array that MPI has a datatype for");
  return kByClass[type];
}

}  // namespace

std::string Arguments::Text(size_t index) const {
  const Napi::Value value(env, values_[index]);
  Require(value.IsString(), "a string");
  return value.As<Napi::String>();
}

napi_value Arguments::Function(size_t index) const {
  Require(Napi::Value(env, values_[index]).IsFunction(), "a function");
  return values_[index];
}

Elements Arguments::ElementsAt(size_t index) const {
  if (index >= given_ || Napi::Value(env, values_[index]).IsUndefined()) return {};
  Elements elements{values_[index]};
  auto type = static_cast<napi_typedarray_type>(15);  // Node leaves it alone for a class newer than its Node-API.
  const napi_status status =
      napi_get_typedarray_info(env, elements.array, &type, &elements.count, &elements.data, nullptr, nullptr);
  Require(status == napi_ok, "a typed array");
  elements.type = DatatypeOf(type);
  return elements;
}

void Adopt(napi_env env, napi_value error_class) {
  napi_env nobody = nullptr;
  Require(owner.compare_exchange_strong(nobody, env), "one copy of @mpi-ioc/mpi-native to use the addon");
  napi_create_reference(env, error_class, 1, &error_constructor);
}

void RequireOwner(napi_env env) {
  const napi_env current = owner.load(std::memory_order_relaxed);
  if (current && current != env) {
    throw Failure{"ERR_MPI_WORKER_THREAD", "MPI belongs to the main thread. Pass data to it with postMessage."};
  }
}

Napi::Value ToError(napi_env env, const Failure& failure) {
  const Napi::String code = Napi::String::New(env, failure.code);
  const Napi::String message = Napi::String::New(env, failure.message);
  napi_value value = nullptr;
  if (owner == env) {
    napi_get_reference_value(env, error_constructor, &value);
    return Napi::Function(env, value).New({code, message});
  }
  napi_create_error(env, code, message, &value);
  return {env, value};
}

void Throw(napi_env env, const Failure& failure) {
  try {
    napi_throw(env, ToError(env, failure));
  } catch (const Napi::Error& error) {
    napi_throw(env, error.Value());
  }
}

}  // namespace mpi_ioc
