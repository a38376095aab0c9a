// Ends in the way that the command line names. Mostly rank 1 does, while the others wait for a frame.
import { setTimeout as sleep } from 'node:timers/promises';
import { openLink, start } from '../rank.js';

const way = process.argv[2];
console.log(`pid ${process.pid}`);
if ((process.env.PMI_RANK ?? process.env.PMI_ID ?? process.env.OMPI_COMM_WORLD_RANK) === '1') {
  if (way === 'exitsBeforeInit') process.exit(0);
  if (way === 'throwsBeforeInit') throw new Error('trouble before MPI');
  if (way === 'neverStarts') await sleep(60_000);
}
const world = start();
const { rank } = world;

function culprit() {
  throw new Error(`trouble on ${rank}`, { cause: new RangeError('the root of it') });
}

const onRankOne = (act) => async () => {
  const { link, next } = await openLink();
  await world.barrier();
  if (rank === 1) await act(link);
  await next();
};

const ways = {
  throws: onRankOne(() => setImmediate(culprit)),
  rejects: onRankOne(() => void Promise.resolve().then(culprit)),
  exits: onRankOne(() => process.exit(3)),
  aborts: onRankOne(() => world.abort(7)),
  killed: onRankOne(() => process.kill(process.pid, 'SIGKILL')),
  hungUp: onRankOne(() => process.kill(process.pid, 'SIGHUP')),
  waits: onRankOne(() => console.log('waiting')),
  setsExitCode: () => (rank === 1 ? (process.exitCode = 4) : world.barrier()),
  succeeds: () => world.barrier(),

  async allAbortAfterAFlood() {
    const { link } = await openLink();
    for (let i = 0; i < 10_000; i++) (i % 2 ? console.log : console.error)('.'.repeat(99));
    await world.barrier();
    try {
      culprit();
    } catch (cause) {
      const lines = Array.from({ length: 100 }, () => `<${String(rank).repeat(70)}>`);
      link.abort(new Error(lines.join('\n'), { cause }));
    }
  },

  async leavesWithALinkOpen() {
    const { link, next } = await openLink({ exiting: () => link.send(0, Uint8Array.of(42), 1) });
    if (rank === 0) link.abort(new Error(`got ${(await next()).bytes} from the rank that left`));
  },

  async skipsTheSecondLink() {
    await (await openLink()).link.close();
    if (rank !== 1) await openLink();
  },

  async neverOpens() {
    process.env.MPI_IOC_START_TIMEOUT = '0.3';
    await (rank === 1 ? sleep(60_000) : openLink());
  },

  async leavesACollective() {
    if (rank === 0) return world.receive(new Int8Array(1));
    world.barrier();
    process.exit(0);
  },

  async allLeave() {
    const handled = new Promise((resolve) => process.once('uncaughtException', resolve));
    setImmediate(culprit);
    await handled;
    process.on('exit', () => console.log('own exit listener'));
    const communicator = await world.duplicate();
    const { link } = await openLink({ exiting: () => console.log('exiting') });
    await openLink({ communicator });
    link.send((rank + 1) % world.size, Uint8Array.of(1), 1, [new Uint8Array(3 << 20)]);
    for (let i = 0; i < 20; i++) console.log(`<${String(rank).repeat(70)}>`);
    if (rank === 0) await sleep(300);
    if (rank !== 1) return;
    world.receive(new Int8Array(1));
    world.probe();
    process.exit(0);
  },
};

await ways[way]();
