{
  'variables': {'sanitize%': 'false'},
  'targets': [
    {
      'target_name': 'mpi_native',
      'conditions': [
        # Elsewhere the package installs without an addon, and says so when MPI is asked for.
        ['OS!="linux"', {'type': 'none'}, {
          'sources': [
            'native/addon.cc',
            'native/arguments.cc',
            'native/attachment_memory.cc',
            'native/block.cc',
            'native/call.cc',
            'native/engine.cc',
            'native/inbound.cc',
            'native/library.cc',
            'native/link.cc',
            'native/link_calls.cc',
            'native/old_libstdcxx.cc',
            'native/operation_calls.cc',
            'native/operations.cc',
            'native/outbound.cc',
            'native/process_calls.cc',
            'native/processes.cc',
            'native/reductions.cc',
            'native/report.cc',
            'native/roll_call.cc',
            'native/watcher.cc',
          ],
        }],
        ['sanitize=="true"', {
          'cflags': ['-fsanitize=address,undefined', '-fno-sanitize-recover=all', '-g', '-O1'],
          'ldflags': ['-fsanitize=address,undefined'],
        }],
      ],
      'include_dirs': ['<!(node -p "require(\'node-addon-api\').include_dir")'],
      'defines': ['NAPI_VERSION=8', 'NAPI_CPP_EXCEPTIONS', 'NODE_ADDON_API_DISABLE_DEPRECATED'],
      'cflags!': ['-fno-exceptions'],
      'cflags_cc!': ['-fno-exceptions'],
      'cflags_cc': ['-Wall', '-Wextra', '-fvisibility=hidden', '-include', '../native/old_glibc.h'],
      'ldflags': ['-Wl,--version-script=../native/exports.map', '-ldl'],
    },
  ],
}
