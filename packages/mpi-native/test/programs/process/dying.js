// Rank 1 dies, leaves or keeps silent in the way that the command line names, or only seems to.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { existsSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Kind } from '../../../dist/addon/addon.js';
import { Group } from '../../../dist/operations/group.js';
import { blockUntil, openLink, start } from '../rank.js';

const [way, argument] = process.argv.slice(2);
const { env } = process;
const rank = Number(env.OMPI_COMM_WORLD_RANK ?? env.PMI_RANK ?? env.PMIX_RANK);
const guilty = rank === 1;
const say = (line) => writeSync(1, `${line}\n`);
const die = () => process.kill(process.pid, 'SIGKILL');
const fail = (link) => link.abort(new Error('out of luck'));

function compute(ms) {
  const end = performance.now() + ms;
  blockUntil(() => performance.now() > end);
}

const before = (act) => async () => {
  if (guilty) await act();
  await succeed();
};

async function succeed() {
  start();
  await (await openLink()).link.close();
  say('done');
}

const afterInit = (act) => async () => {
  start();
  if (guilty) await act();
  await succeed();
};

const withALink = (act) => async () => {
  const world = start();
  const { link, next } = await openLink();
  process.on('exit', (code) => say(`rank ${rank} saved its state, code ${code}`));
  await world.barrier();
  if (guilty) await act(link, world);
  await next();
};

const withListener = (listener, act) =>
  withALink((link, world) => {
    process.on('exit', listener).on('exit', () => say('the next listener ran'));
    return act(link, world);
  });

const ways = {
  succeeds: succeed,
  throwsBeforeInit: before(() => Promise.reject(new Error('no settings file'))),
  exitsBeforeInit: before(() => process.exit(0)),
  lateForInit: before(() => sleep(Number(argument))),
  exitsAfterInit: afterInit(() => process.exit(0)),
  killedAfterInit: afterInit(die),
  freezesAfterInit: afterInit(() => process.kill(process.pid, 'SIGSTOP')),
  lateForOpening: afterInit(() => sleep(Number(argument))),
  killed: withALink(die),
  runsOutOfHeap: withALink(() => {
    for (const kept = []; ;) kept.push(Array(1e5).fill(0.5));
  }),
  freezes: withALink(() => process.kill(process.pid, 'SIGSTOP')),
  waits: withALink(() => say(`waiting in ${process.pid}`)),
  abortsLink: withALink(fail),
  abortsWorld: withALink((_, world) => world.abort(7)),
  listenerThrows: withListener(() => JSON.parse('{'), fail),
  listenerExits: withListener(() => process.exit(0), fail),
  listenerHangs: withListener(() => compute(Infinity), fail),
  listenerHangsAfterThrow: withListener(
    () => compute(Infinity),
    () => Promise.reject(new Error('out of luck')),
  ),
  listenerAddedLate: withListener(
    () => {},
    () => process.exit(3),
  ),

  // The others have finished, and wait for it at their exit.
  async freezesLast() {
    await succeed();
    if (guilty) process.kill(process.pid, 'SIGSTOP');
  },

  // With more output than a pipe holds.
  async failsAfterTheOtherEnded() {
    start();
    if (!guilty) return;
    for (let line = 0; line < 1000; line++) console.log(`result ${line}`.padEnd(100));
    await sleep(1000);
    process.exit(7);
  },

  failsWithAFullPipe() {
    start();
    if (!guilty) return;
    if (argument === 'amidSignals') {
      // Each child that ends interrupts the rank's wait for room.
      for (let tenths = 10; tenths < 40; tenths += 2) spawn('sleep', [String(tenths / 10)], { stdio: 'ignore' });
    }
    writeSync(2, '\n'.repeat(65_536));
    process.exit(7);
  },

  async pausesInALargeCall() {
    const world = start();
    await openLink();
    if (guilty) execFileSync('sh', ['-c', 'kill -STOP $PPID; sleep 4; kill -CONT $PPID']);
    await world.broadcast(new Uint8Array(64 << 20), { root: 1 });
  },

  async leavesItsPair() {
    const communicator = await start().split({ color: rank === 0 ? null : 0 });
    if (rank === 2) await openLink({ communicator });
  },

  // Rank 0 is no member, and may leave while the others open their link. Rank 1 then outlasts the heartbeats' limit.
  async outsiderLeaves() {
    const communicator = await start().split({ color: rank === 0 ? null : 0 });
    if (!communicator) return say('done');
    if (guilty) await sleep(500);
    const { link } = await openLink({ communicator });
    await communicator.free();
    if (guilty) compute(3000);
    await link.close();
    say('done');
  },

  // Rank 1 is in a long handler from the moment at which it asks for each new communicator.
  async busyWhileOpening() {
    start();
    const { duplicate } = Group.prototype;
    Group.prototype.duplicate = function (...args) {
      const duplicating = duplicate.apply(this, args);
      if (guilty) compute(3000);
      return duplicating;
    };
    await succeed();
  },

  // Rank 0 pings meanwhile, first during a receive of any message and then during a long handler.
  async slowAfterInit() {
    const world = start();
    if (guilty) {
      const into = new Uint8Array(1);
      assert.deepEqual(await world.receive(into), { source: 0, tag: 5, count: 1 });
      compute(3000);
    } else {
      setTimeout(() => world.send(Uint8Array.of(1), { dest: 1, tag: 5 }), 1500);
    }
    await succeed();
  },

  // Rank 1 gives no protocol with its host's name, like release 0.1.
  async runsAnotherRelease() {
    const { collective } = Group.prototype;
    Group.prototype.collective = function (kind, call) {
      if (!guilty || kind !== Kind.Allgather) return collective.call(this, kind, call);
      call.data[3] = 0;
      return collective.call(this, kind, call).then(() => sleep(60_000));
    };
    await succeed();
  },

  async lingers() {
    start();
    say(`rank ${rank} has started`);
    await sleep(Number(argument));
  },

  // More than MPICH has room for, should each leave one behind.
  async manyCommunicators() {
    const world = start();
    for (let round = 0; round < 2100; round++) {
      const communicator = await world.duplicate();
      await (await openLink({ communicator })).link.close();
      await communicator.free();
    }
    say('done');
  },

  // The test suspends the job, or holds up an allocation, once it has read every rank's process id.
  async exchanges() {
    const world = start();
    const { link, next } = await openLink();
    say(`pid ${process.pid}`);
    await sleep(1000);
    if (rank === 0) link.send(1, Uint8Array.of(1), 1, [new Uint8Array(1_234_567)]);
    if (guilty) await next();
    await world.barrier();
    await link.close();
    say('done');
  },
};

// The test acts while rank 0 waits in MPI_Init, and then makes this file.
if (env.GATE && rank === 0) say(`first ${process.pid}`);
while (env.GATE && guilty && !existsSync(env.GATE)) await sleep(20);
await ways[way]();
