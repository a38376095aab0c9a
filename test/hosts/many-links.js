// Links stand in for destinations: on each of 60, rank 0 sends 100 chunks that rank 1 cannot take yet.
import { init, mpiTransport } from '@mpi-ioc/mpi-native';
import { range, sleep } from '../support/work.js';

const world = init();
const events = { readable() {}, failed: (error) => console.error(error), exiting() {}, statusWanted() {} };
const links = await Promise.all(range(60).map(() => mpiTransport().open(events)));
const pids = new Int32Array(2);
await world.allgather(Int32Array.of(process.pid), pids);
await world.barrier();

if (world.rank === 0) {
  const data = new Uint8Array(100 * Number(process.env.MPI_IOC_CHUNK_BYTES)).fill(1);
  process.kill(pids[1], 'SIGSTOP');
  await sleep(50);
  for (const link of links) link.send(1, Uint8Array.of(1), 1, [data], true);
  process.kill(pids[1], 'SIGCONT');
} else {
  const into = new Uint8Array(65536);
  for (const waiting = new Set(links); waiting.size > 0; await sleep(1)) {
    for (const link of waiting) if (link.receive(into, 0, false)?.attachments[0].at(-1) === 1) waiting.delete(link);
  }
}
await Promise.all(links.map((link) => link.close()));
