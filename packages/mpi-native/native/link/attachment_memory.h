#pragma once

#include <node_api.h>

#include <cstddef>
#include <cstdint>

namespace mpi_ioc {

// Makes a Buffer, the only kind of array that can be had without zeroing, on an ordinary ArrayBuffer of its own.
uint8_t* AllocateAttachment(napi_env env, size_t length, napi_value* buffer);

}  // namespace mpi_ioc
