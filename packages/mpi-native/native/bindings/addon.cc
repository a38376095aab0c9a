// src/addon/addon.ts describes each call.
#include "bindings/arguments.h"

static Napi::Object Init(Napi::Env, Napi::Object exports) {
  mpi_ioc::ExportProcessCalls(exports);
  mpi_ioc::ExportWatchCalls(exports);
  mpi_ioc::ExportOperationCalls(exports);
  mpi_ioc::ExportRingCalls(exports);
  mpi_ioc::ExportLinkCalls(exports);
  mpi_ioc::ExportSharingCalls(exports);
  mpi_ioc::ExportArithmeticCalls(exports);
  return exports;
}

NODE_API_MODULE(mpi_native, Init)
