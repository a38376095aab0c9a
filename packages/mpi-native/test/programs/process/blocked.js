// Rank 0 waits in the blocking call that the command line names, while rank 1 is late, or never comes.
import { blockUntil, openLink, start } from '../rank.js';

const [call, way] = process.argv.slice(2);
const world = start();
const { link } = await openLink();
await world.barrier();

const end = performance.now() + 3000;
const ways = {
  late: () => blockUntil(() => performance.now() > end),
  killed: () => process.kill(process.pid, 'SIGKILL'),
  frozen: () => process.kill(process.pid, 'SIGSTOP'),
  aborts: () => world.abort(7),
};
if (world.rank === 1) ways[way]();

const one = Float64Array.of(1);
if (call === 'allreduce') world.sync.allreduce(one, one, { op: 'sum' });
else if (world.rank === 0) world.sync.receive(one);
else world.sync.send(one, { dest: 0 });
await link.close();
console.log('passed 1 cases');
