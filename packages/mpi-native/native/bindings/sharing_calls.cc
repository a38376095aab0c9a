// The calls behind memory that a host shares, but for those that need a link.
#include <cerrno>

#include "bindings/arguments.h"
#include "memory/attachment_memory.h"

namespace mpi_ioc {
namespace {

// A Buffer, or an errno.
napi_value Seal(const Arguments& args) {
  const Bytes bytes = args.BytesOf(args[0]);
  Require(bytes.length > 0 && bytes.length <= UINT32_MAX, "an array of 1 byte to under 4 GiB");
  Region::Ptr region = Region::SealedCopy(bytes.data, bytes.length);
  if (!region) return Napi::Number::New(args.env, errno);
  return WrapOriginal(args.env, {std::move(region), true});
}

napi_value Unseal(const Arguments& args) {
  const Bytes bytes = args.BytesOf(args[0]);
  return OwnAttachmentFrom(args.env, bytes.data, bytes.length);
}

// V8 collects at once when it hears of far more memory outside its heap than the heap may have.
napi_value CollectGarbage(const Arguments& args) {
  // Some versions end the process at a step of 32 GiB.
  constexpr int64_t kFarMore = int64_t{31} << 30;
  int64_t total;
  napi_adjust_external_memory(args.env, kFarMore, &total);
  napi_adjust_external_memory(args.env, -kFarMore, &total);
  return nullptr;
}

}  // namespace

void ExportSharingCalls(Napi::Object exports) {
  Export<Seal, 1>(exports, "seal");
  Export<Unseal, 1>(exports, "unseal");
  Export<CollectGarbage, 0>(exports, "collectGarbage");
}

}  // namespace mpi_ioc
