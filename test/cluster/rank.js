// Runs the cases that the arguments name, each on a dispatcher of its own. A case sets up a rank and returns its main.
import assert from 'node:assert/strict';
import { hostname } from 'node:os';
import { join } from '../support/rank.js';
import disturbed from './disturbed.js';
import placed from './placed.js';
import relayed from './relayed.js';

const placement = process.env.EXPECTED_HOSTS.split(',');
const hosts = [...new Set(placement)].map((name) => ({
  name,
  ranks: [...placement.keys()].filter((rank) => placement[rank] === name),
  leader: placement.indexOf(name),
}));

for (const name of process.argv.slice(2)) {
  const ioc = await join();
  assert.equal(hostname(), placement[ioc.rank], `the host of rank ${ioc.rank}`);
  assert.deepEqual(ioc.hosts, hosts);
  assert.deepEqual(
    ioc.host,
    hosts.find((host) => host.name === hostname()),
  );
  await ioc.run({ ...placed, ...relayed, ...disturbed }[name](ioc));
  if (ioc.rank === 0) console.log(`passed ${name}`);
}
