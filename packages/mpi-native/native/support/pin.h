#pragma once

#include <node_api.h>

#include <new>
#include <utility>
#include <vector>

namespace mpi_ioc {

// Keeps a JavaScript object from the garbage collector. Any thread that holds the engine's lock may drop a pin,
// but only JavaScript's may delete the reference, which it does in Sweep.
class Pin {
 public:
  Pin() = default;
  Pin(napi_env env, napi_value object) {
    if (napi_create_reference(env, object, 1, &reference_) != napi_ok) throw std::bad_alloc();
  }
  Pin(Pin&& other) noexcept : reference_(std::exchange(other.reference_, nullptr)) {}
  Pin& operator=(Pin&& other) noexcept {
    std::swap(reference_, other.reference_);
    return *this;
  }
  ~Pin() {
    if (reference_) dropped_.push_back(reference_);
  }

  napi_value Get(napi_env env) const {
    napi_value object = nullptr;
    napi_get_reference_value(env, reference_, &object);
    return object;
  }

  static bool AnyDropped() { return !dropped_.empty(); }

  static void Sweep(napi_env env) {
    for (napi_ref reference : dropped_) napi_delete_reference(env, reference);
    dropped_.clear();
  }

 private:
  static inline std::vector<napi_ref>& dropped_ = *new std::vector<napi_ref>();
  napi_ref reference_ = nullptr;
};

}  // namespace mpi_ioc
