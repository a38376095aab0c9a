// Preloaded before a program that does not check the size of its world itself.
import assert from 'node:assert/strict';
import { isMainThread } from 'node:worker_threads';
import { init } from '@mpi-ioc/mpi-native';

if (isMainThread) assert.equal((await init()).size, Number(process.env.EXPECTED_SIZE), 'the size of the world');
