// A thread of `simulate`.
import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { createIoc } from '@mpi-ioc/ioc-core';
import { memoryTransports } from '@mpi-ioc/ioc-core/memory';
import { programs } from '../programs.js';
import { traced } from '../support.js';
import { onFrame, otherThread, rest } from './clock.js';

const { folder, names, hosts, inMemory, rank } = workerData;
const layout = { size: hosts.length, hosts };

/** By job: the links of the other ranks, through which their threads' frames come in. */
const inlets = [];
onFrame(({ job, from, bytes, attachments }) => inlets[job][from].send(rank, bytes, bytes.length, attachments));

/** A memory transport, whose frames go out to the other threads. */
async function transportOf(job) {
  const transports = memoryTransports(layout);
  inlets[job] = await Promise.all(transports.map((transport, other) => other !== rank && transport.open({})));
  for (const inlet of inlets[job]) if (inlet) void inlet.close();
  const send = (to, bytes, length, attachments) => {
    const frame = { job, from: rank, bytes: new Uint8Array(bytes.subarray(0, length)), attachments };
    parentPort.postMessage({ kind: 'frame', to, frame });
  };
  return { open: async (...args) => ({ ...(await transports[rank].open(...args)), send, append: send }) };
}

const transports = await Promise.all(inMemory ? [] : [...names.keys()].map(transportOf));

async function run(name, job) {
  const trace = join(folder, `${name}.html`);
  if (inMemory) return traced(trace, layout, programs[name]);
  // For some, only rank 0 asks.
  const asks = rank === 0 || !name.endsWith('SetUp');
  const ioc = await createIoc({ transport: transports[job], ...(asks && { trace }) });
  await ioc.run(programs[name](ioc, folder));
}

// Loads the page's module, which `rest` could not wait for.
const [alone] = memoryTransports({ size: 1 });
(await createIoc({ transport: alone, trace: join(folder, `${rank}.html`) })).close();
void rest();
// A program may hold the thread at once, which it must do only in its turn.
await otherThread(0);
for (const [job, name] of names.entries()) await run(name, job);
parentPort.postMessage({ kind: 'done' });
