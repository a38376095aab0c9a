import { isolated, runProgram } from '@mpi-ioc/processes';
import test from 'ava';
import { fixture } from './support.js';

test.serial('an array of more than 2 GiB travels to a child and back', async (t) => {
  const array = new Uint32Array(2 ** 29 + 1000);
  for (let index = 0; index < array.length; index++) array[index] = index;
  const echo = await isolated(fixture('tasks.js'))(['echo', array]);
  t.true(echo instanceof Uint32Array);
  t.true(Buffer.from(echo.buffer).equals(Buffer.from(array.buffer)));
});

test.serial('a program may print as much as the limit', async (t) => {
  const { stdout } = await runProgram('head', ['-c', String(256 << 20), '/dev/zero']);
  t.is(stdout.length, 256 << 20);
});
