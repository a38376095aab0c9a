import { join } from 'node:path';
import test from 'ava';
import { packageFolder, run, vendors } from '../support.js';

const NAMESPACE = process.getuid() === 0 ? ['--mount'] : ['--map-root-user', '--mount'];
const able = (await run('unshare', [...NAMESPACE, 'true'])).code === 0;

function doctorWithSharedMemory(options) {
  const script = `mount -t tmpfs -o ${options} tmpfs /dev/shm && exec "$@"`;
  const doctor = [process.execPath, join(packageFolder, 'bin', 'mpi-ioc-doctor.js')];
  return run('unshare', [...NAMESPACE, 'sh', '-c', script, 'sh', ...doctor], { timeout: 180_000 });
}

const inNamespace = able ? test.serial : test.serial.skip;

inNamespace('the doctor blames a tiny /dev/shm, and its remedy works', async (t) => {
  const tiny = await doctorWithSharedMemory('size=64k');
  t.is(tiny.code, 1);
  t.is(tiny.stdout.match(/FAILED on two ranks/g).length, vendors.length);
  for (const failure of tiny.stdout.split('\nShared memory')[0].split('FAILED').slice(1)) {
    t.regex(failure, /\/dev\/shm has 0\.\d MiB free, and 2 ranks need .*--shm-size/);
  }
  t.regex(tiny.stdout, /^Shared memory\n.*--shm-size=1g/m);
  t.notRegex(tiny.stdout, /reinstall/);

  const mended = await doctorWithSharedMemory('size=1g');
  t.is(mended.code, 0, mended.stdout);
  t.notRegex(mended.stdout, /--shm-size/);
});

inNamespace('the doctor names a /dev/shm that cannot be written', async (t) => {
  t.regex((await doctorWithSharedMemory('ro')).stdout, /\/dev\/shm, which cannot be written \(EROFS\)/);
});
