export * from '@mpi-ioc/ioc-core/memory';
