// Keeps a typed array's memory allocated even if its buffer is detached and the new owner is collected. Node-API has no
// call for that, so this asks V8, and keeps nothing where V8's calls are not the ones that it knows.
#pragma once

#include <dlfcn.h>
#include <node_api.h>

#include <memory>

namespace mpi_ioc {

// Any thread may drop it.
using BackingStore = std::shared_ptr<void>;

inline BackingStore BackingStoreOf(napi_env env, napi_value array) {
  // The first name shows that V8's shared_ptr is that of libstdc++, as ours is.
  static const auto get = reinterpret_cast<BackingStore (*)(napi_value)>(
      dlsym(RTLD_DEFAULT, "_ZN2v811ArrayBuffer3NewEPNS_7IsolateESt10shared_ptrINS_12BackingStoreEE")
          ? dlsym(RTLD_DEFAULT, "_ZN2v811ArrayBuffer15GetBackingStoreEv")
          : nullptr);
  napi_value buffer = nullptr;
  bool detachable = false;
  napi_get_typedarray_info(env, array, nullptr, nullptr, nullptr, &buffer, nullptr);
  napi_is_arraybuffer(env, buffer, &detachable);
  return get && detachable ? get(buffer) : nullptr;
}

}  // namespace mpi_ioc
