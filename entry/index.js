export * from '@mpi-ioc/capabilities';
export * from '@mpi-ioc/files';
export * from '@mpi-ioc/ioc-core';
export * from '@mpi-ioc/mpi-native';
export * from '@mpi-ioc/processes';
