// Rank 0 sends rank 1 an array over a wire so slow that it takes far longer than the heartbeats' limit.
import { execFileSync } from 'node:child_process';
import { openLink, start } from '../rank.js';

const [way, trouble] = process.argv.slice(2);
const world = start();
const data = new Uint8Array(16 << 20);
// The wire belongs to the test's own network namespaces.
const wire = (command) => execFileSync('sh', ['-c', command]);

function slowDown() {
  wire('tc qdisc replace dev wire root tbf rate 20mbit burst 128k latency 50ms');
  if (world.rank !== 0 || !trouble) return;
  const cause = { cutOff: () => wire('ip link set wire down'), stopped: () => process.kill(process.pid, 'SIGSTOP') };
  setTimeout(cause[trouble], 1500);
}

const transfer = () => (world.rank === 0 ? world.send(data, { dest: 1 }) : world.receive(data, { source: 0 }));

const ways = {
  async raw() {
    await openLink();
    slowDown();
    await transfer();
  },

  async attached() {
    const { link, next } = await openLink();
    slowDown();
    if (world.rank === 0) link.send(1, Uint8Array.of(1), 1, [data]);
    else await next();
  },

  // There are no heartbeats yet, and the pings wait behind the array.
  async whileOpening() {
    slowDown();
    const transferring = transfer();
    await new Promise((resolve) => setTimeout(resolve, 300));
    await Promise.all([transferring, openLink()]);
  },
};

await ways[way]();
await world.barrier();
console.log('arrived');
