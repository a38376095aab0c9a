#include "memory/attachment_memory.h"

#include <map>
#include <new>
#include <utility>

#include "memory/heap.h"
#include "memory/huge_pages.h"

namespace mpi_ioc {
namespace {

constexpr size_t kLarge = 128 << 10;

// Never destroyed: finalizers may run while the process exits.
std::map<const uint8_t*, Original>& originals = *new std::map<const uint8_t*, Original>();

[[noreturn]] void NoMemory(napi_env env) {
  napi_value unused;
  napi_get_and_clear_last_exception(env, &unused);
  throw std::bad_alloc();
}

// Where memory has run out, this throws a RangeError, and napi_create_buffer ends the process.
bool AllocateInJavaScript(napi_env env, size_t length, void** data, napi_value* buffer) {
  napi_value global, buffers, allocate, size;
  size_t allocated = 0;
  return napi_get_global(env, &global) == napi_ok &&
         napi_get_named_property(env, global, "Buffer", &buffers) == napi_ok &&
         napi_get_named_property(env, buffers, "allocUnsafeSlow", &allocate) == napi_ok &&
         napi_create_double(env, length, &size) == napi_ok &&
         napi_call_function(env, buffers, allocate, 1, &size, buffer) == napi_ok &&
         napi_get_buffer_info(env, *buffer, data, &allocated) == napi_ok && allocated == length;
}

napi_value Wrap(napi_env env, Region::Ptr region) {
  const napi_finalize release = [](napi_env, void* data, void* owner) {
    originals.erase(static_cast<uint8_t*>(data));
    delete static_cast<Region::Ptr*>(owner);
  };
  napi_value buffer;
  const Region& wrapped = *region;
  auto* owner = new Region::Ptr(std::move(region));
  if (napi_create_external_buffer(env, wrapped.length(), wrapped.data(), release, owner, &buffer) != napi_ok)
    NoMemory(env);
  return buffer;
}

// One that has been spread waits for the garbage collector, which knows nothing of a shortage of files.
void LetGoOfFile(Original& original) {
  Region::Ptr view = original.region->Map();
  if (view && original.shared) original.own_view = original.region->Map();
  if (view && (original.own_view || !original.shared)) original.region = std::move(view);
}

}  // namespace

uint8_t* AllocateAttachment(napi_env env, size_t length, napi_value* buffer) {
  void* data = nullptr;
  if (length < kLarge) {
    if (napi_create_buffer(env, length, &data, buffer) != napi_ok) NoMemory(env);
  } else {
    KeepFreedMemory();
    if (!AllocateInJavaScript(env, length, &data, buffer)) NoMemory(env);
    AskForHugePages(data, length);
  }
  return static_cast<uint8_t*>(data);
}

napi_value AttachmentFrom(napi_env env, Region::Ptr region, bool shared) {
  if (Region::Ptr view = shared ? region->Map() : nullptr) return Wrap(env, std::move(view));
  napi_value buffer;
  region->CopyTo(AllocateAttachment(env, region->length(), &buffer), region.use_count() == 1);
  return buffer;
}

napi_value WrapOriginal(napi_env env, Original original) {
  if (original.relay_id) LetGoOfFile(original);
  const napi_value buffer = Wrap(env, original.region);
  const uint8_t* data = original.region->data();
  originals[data] = std::move(original);
  return buffer;
}

const Original* FindOriginal(const uint8_t* data, size_t length) {
  const auto found = originals.find(data);
  return found != originals.end() && found->second.region->length() == length ? &found->second : nullptr;
}

napi_value OwnAttachmentFrom(napi_env env, const uint8_t* data, size_t length) {
  const Original* original = FindOriginal(data, length);
  if (!original || !original->shared) return nullptr;
  if (original->own_view) return Wrap(env, std::move(originals[data].own_view));
  return AttachmentFrom(env, original->region, true);
}

}  // namespace mpi_ioc
