{
  'variables': {'sanitize%': 'false'},
  'targets': [
    {
      'target_name': 'mpi_native',
      'conditions': [
        # Elsewhere the package installs without an addon, and says so when MPI is asked for.
        ['OS!="linux"', {'type': 'none'}, {
          'sources': [
            'native/bindings/addon.cc',
            'native/bindings/arguments.cc',
            'native/bindings/link_calls.cc',
            'native/bindings/operation_calls.cc',
            'native/bindings/process_calls.cc',
            'native/engine/engine.cc',
            'native/engine/progress_thread.cc',
            'native/library/imports.cc',
            'native/library/library.cc',
            'native/library/reductions.cc',
            'native/library/ucx_workers.cc',
            'native/link/attachment_memory.cc',
            'native/link/inbound.cc',
            'native/link/link.cc',
            'native/link/outbound.cc',
            'native/operations/call.cc',
            'native/operations/operations.cc',
            'native/process/processes.cc',
            'native/process/report.cc',
            'native/process/roll_call.cc',
            'native/support/block.cc',
            'native/support/old_libstdcxx.cc',
          ],
        }],
        ['sanitize=="true"', {
          'cflags': ['-fsanitize=address,undefined', '-fno-sanitize-recover=all', '-g', '-O1'],
          'ldflags': ['-fsanitize=address,undefined'],
        }],
      ],
      'include_dirs': ['native', '<!(node -p "require(\'node-addon-api\').include_dir")'],
      'defines': ['NAPI_VERSION=8', 'NAPI_CPP_EXCEPTIONS', 'NODE_ADDON_API_DISABLE_DEPRECATED'],
      'cflags!': ['-fno-exceptions'],
      'cflags_cc!': ['-fno-exceptions'],
      'cflags_cc': ['-Wall', '-Wextra', '-fvisibility=hidden', '-include', '../native/support/old_glibc.h'],
      'ldflags': ['-Wl,--version-script=../native/bindings/exports.map', '-ldl'],
    },
  ],
}
