// Has every rank send to every other, and ends.
import { openLink, start } from '../rank.js';

const world = start();
if (process.argv[2] === 'link') await openLink();
await world.alltoall(new Int32Array(world.size), new Int32Array(world.size));
