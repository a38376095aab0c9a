import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { folderFor } from '../../../../test/support/folders.js';
import { defineMessage, t as field } from '../../dist/index.js';
import { Kind } from '../../dist/foundations/wire/record.js';
import { job, passOn, range, sleep, tapFrames } from '../support/job.js';

const Relay = defineMessage('relay', { id: field.int32 });
const hosts = ['a', 'b', 'a'];

const traceFile = (t) => join(folderFor(t), 'job.json');

function read(file) {
  const { traceEvents } = JSON.parse(readFileSync(file, 'utf8'));
  const names = (kind) => traceEvents.filter(({ name }) => name === kind);
  return {
    hosts: names('process_name'),
    rows: names('thread_name'),
    slices: traceEvents.filter(({ ph }) => ph === 'X'),
  };
}

const relay = (ioc) =>
  ioc.on(Relay, ({ id }) => sleep(5).then(() => id < 5 && ioc.send((id + 1) % 3, Relay, { id: id + 1 })));

test.serial('a trace has a row a rank, grouped by host, and a slice a handler, on one time axis', async (t) => {
  const trace = traceFile(t);
  // Host b's clock is made to run an hour ahead.
  const skew = tapFrames((link, destination, frame, attachments) => {
    const message =
      link.rank === 1 && frame[2] === Kind.Control && JSON.parse(frame.subarray(8, 8 + frame.readUInt16LE(0)));
    if (message.kind === 'time') message.now += 3_600_000;
    else if (message.kind === 'slices')
      message.slices.calls = message.slices.calls.map((value, at) => value + (at % 4 > 1 ? 3_600_000 : 0));
    else return passOn(link, destination, frame, attachments);
    const text = JSON.stringify(message);
    const skewed = Buffer.concat([frame.subarray(0, 8), Buffer.from(text)], 8 + Math.ceil(text.length / 8) * 8);
    skewed.writeUInt16LE(text.length);
    return passOn(link, destination, skewed);
  });
  await job({ size: 3, hosts, trace, tap: skew }, relay, (ioc) => ioc.send(0, Relay, { id: 0 }));
  const { hosts: processes, rows, slices } = read(trace);
  const hostOf = (pid) => processes.find((event) => event.pid === pid).args.name;
  t.deepEqual(
    rows.map(({ pid, args }) => `${hostOf(pid)} ${args.name}`),
    ['a rank 0', 'a rank 2', 'b rank 1'],
  );
  slices.sort((a, b) => a.ts - b.ts);
  t.deepEqual(
    slices.map(({ name, tid }) => `${name} ${tid}`),
    range(6).map((id) => `relay ${id % 3}`),
  );
  t.true(slices.every(({ ts, dur }) => ts >= 0 && dur > 0));
});

test.serial('slices of handlers that overlap still nest', async (t) => {
  const trace = traceFile(t);
  const setUp = (ioc) => ioc.on(Relay, ({ id }) => sleep(1 + ((id * 7) % 10)));
  await job({ size: 1, trace }, setUp, (ioc) => range(20).forEach((id) => ioc.send(0, Relay, { id })));
  const spans = read(trace).slices.map(({ ts, dur }) => [ts, ts + dur]);
  t.is(spans.length, 20);
  t.false(
    spans.some(([start, end]) => spans.some(([from, to]) => from > start && from < end - 0.01 && to > end + 0.01)),
  );
});

test.serial('MPI_IOC_TRACE turns tracing on, and the size is bounded', async (t) => {
  process.env.MPI_IOC_TRACE = traceFile(t);
  t.teardown(() => delete process.env.MPI_IOC_TRACE);
  await job(
    { size: 2 },
    (ioc) => ioc.on(Relay, () => {}),
    (ioc) => range(150_000).forEach((id) => ioc.broadcast(Relay, { id })),
  );
  const { rows, slices } = read(process.env.MPI_IOC_TRACE);
  t.is(slices.length, 200_000);
  t.is(rows[1].args.name, 'rank 1 (50000 later calls not shown)');
  t.true(statSync(process.env.MPI_IOC_TRACE).size < 25e6);
});

test.serial('a path that cannot be written is refused before the job runs', async (t) => {
  const trace = join(traceFile(t), 'missing', 'job.json');
  await t.throwsAsync(
    job({ size: 1, trace }, relay, () => t.fail()),
    { code: 'ERR_IOC_TRACE', message: /missing/ },
  );
});
