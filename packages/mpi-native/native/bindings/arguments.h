// The border with JavaScript: checked arguments in, coded errors out. It uses the C API, because the link's calls
// are counted in nanoseconds.
#pragma once

#include <napi.h>

#include <climits>

#include "arithmetic/combine.h"
#include "link/sending/outbound.h"
#include "operations/call.h"

namespace mpi_ioc {

class Arguments {
 public:
  Arguments(napi_env env, napi_callback_info info, size_t count) : env(env), given_(count) {
    napi_get_cb_info(env, info, &given_, values_, nullptr, nullptr);
  }

  napi_value operator[](size_t index) const { return values_[index]; }

  int Integer(size_t index, int least, int most, const char* expected) const {
    double value = 0;
    const bool number = napi_get_value_double(env, values_[index], &value) == napi_ok;
    Require(number && value >= least && value <= most && value == static_cast<int>(value), expected);
    return static_cast<int>(value);
  }

  uint32_t Id(size_t index) const { return Integer(index, 0, INT_MAX, "an id"); }

  Nanoseconds Milliseconds(size_t index) const {
    return Integer(index, 0, INT_MAX, "a time in milliseconds") * kMillisecond;
  }

  bool Flag(size_t index) const {
    bool value = false;
    Require(napi_get_value_bool(env, values_[index], &value) == napi_ok, "true or false");
    return value;
  }

  Bytes BytesOf(napi_value array) const {
    napi_typedarray_type type;
    void* data = nullptr;
    size_t length = 0;
    const napi_status status = napi_get_typedarray_info(env, array, &type, &length, &data, nullptr, nullptr);
    Require(status == napi_ok && type == napi_uint8_array, "a Uint8Array");
    return {static_cast<uint8_t*>(data), length};
  }

  // Only for the classes that Node-API knows.
  Bytes BytesOfAnyArray(napi_value array) const {
    auto type = static_cast<napi_typedarray_type>(15);
    void* data = nullptr;
    size_t length = 0;
    const napi_status status = napi_get_typedarray_info(env, array, &type, &length, &data, nullptr, nullptr);
    Require(status == napi_ok && static_cast<size_t>(type) < std::size(kElementBytes), "a typed array");
    return {static_cast<uint8_t*>(data), length * kElementBytes[type]};
  }

  std::string Text(size_t index) const;
  napi_value Function(size_t index) const;
  // A typed array, or undefined.
  Elements ElementsAt(size_t index) const;

  const napi_env env;

 private:
  size_t given_;
  napi_value values_[10];
};

// Makes `env` the only one that may call the addon, and `error_class` the class of its errors.
void Adopt(napi_env env, napi_value error_class);
void RequireOwner(napi_env env);
void Throw(napi_env env, const Failure& failure);
Napi::Value ToError(napi_env env, const Failure& failure);

template <napi_value (*Body)(const Arguments&), size_t kCount>
void Export(Napi::Object exports, const char* name) {
  auto call = [](napi_env env, napi_callback_info info) -> napi_value {
    try {
      RequireOwner(env);
      return Body(Arguments(env, info, kCount));
    } catch (const Failure& failure) {
      Throw(env, failure);
    } catch (const Napi::Error& error) {
      napi_throw(env, error.Value());
    } catch (const std::exception&) {
      Throw(env, OutOfMemory());
    }
    return nullptr;
  };
  napi_value function;
  napi_create_function(exports.Env(), name, NAPI_AUTO_LENGTH, call, nullptr, &function);
  exports.Set(name, function);
}

void ExportProcessCalls(Napi::Object exports);
void ExportWatchCalls(Napi::Object exports);
void ExportOperationCalls(Napi::Object exports);
void ExportRingCalls(Napi::Object exports);
void ExportLinkCalls(Napi::Object exports);
void ExportSharingCalls(Napi::Object exports);
void ExportArithmeticCalls(Napi::Object exports);

}  // namespace mpi_ioc
