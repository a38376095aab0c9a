// A rank that says what it runs on.
import { init, libraryInfo } from '@mpi-ioc/mpi-native';

const { size } = await init();
console.log(JSON.stringify({ arch: process.arch, size, ...libraryInfo() }));
