// What a rank or a test can measure of its own process and host.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { sleep } from './work.js';

export const MIB = 2 ** 20;

/** Its share of the pages that it maps, in bytes. */
export function proportionalBytes() {
  return 1024 * /^Pss: +(\d+)/m.exec(readFileSync('/proc/self/smaps_rollup', 'utf8'))[1];
}

/** The bytes that have come in to this host of `scripts/with-cluster`. */
export function wireBytes() {
  return Number(/^ *wire: *(\d+)/m.exec(readFileSync('/proc/self/net/dev', 'utf8'))[1]);
}

/** The bytes that have left it. */
export function wireBytesSent() {
  return Number(readFileSync('/sys/class/net/wire/statistics/tx_bytes', 'utf8'));
}

/** How many shared arrays it has open or mapped. */
export function sharedFiles() {
  const target = (fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return '';
    }
  };
  const all = [...readdirSync('/proc/self/fd').map(target), ...readFileSync('/proc/self/maps', 'utf8').split('\n')];
  return all.filter((line) => line.includes('memfd:mpi-ioc')).length;
}

/** A zombie whose other threads are gone has ended, whenever its new parent gets round to it. */
export function isRunning(pid) {
  try {
    return !/^State:\s+[ZX][^]*^Threads:\s+[01]$/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));
  } catch {
    return false;
  }
}

/** Needs --expose-gc. */
export async function collectGarbage() {
  for (let round = 0; round < 3; round++) await sleep(100, globalThis.gc());
}
