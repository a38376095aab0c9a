// Large arrays as JavaScript gets them. All of this is for JavaScript's thread, and throws std::bad_alloc.
#pragma once

#include <node_api.h>

#include "memory/region.h"

namespace mpi_ioc {

// Makes a Buffer, the only kind of array that can be had without zeroing, on an ordinary ArrayBuffer of its own.
uint8_t* AllocateAttachment(napi_env env, size_t length, napi_value* buffer);

// A Buffer of a region's bytes: if `shared`, a private view where there can be one, and otherwise a copy.
napi_value AttachmentFrom(napi_env env, Region::Ptr region, bool shared);

// A region that JavaScript holds as a Buffer in order to send it.
struct Original {
  Region::Ptr region;
  bool shared;
  // If it has been spread: over which link, and under which relay id.
  uint32_t link = 0;
  uint32_t relay_id = 0;
  // What this rank itself is to get, once `region` has no file to make that from.
  Region::Ptr own_view{};
};

napi_value WrapOriginal(napi_env env, Original original);
// Null unless these bytes are the whole of such a Buffer.
const Original* FindOriginal(const uint8_t* data, size_t length);
// Such a Buffer as this rank gets it from itself. Null unless it is a shared one.
napi_value OwnAttachmentFrom(napi_env env, const uint8_t* data, size_t length);

}  // namespace mpi_ioc
