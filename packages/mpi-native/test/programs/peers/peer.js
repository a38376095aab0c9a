// Rank 0 of a job with peer.c and peer.py. Each passes an array on round the ring, and all reduce together.
import { start } from '../rank.js';

const world = start();
const values = Float64Array.of(1.5, 2.5);
await world.send(values, { dest: 1, tag: 7 });
const { source, tag } = await world.receive(values);
const sum = BigInt64Array.of(1n);
await world.allreduce(sum, sum, { op: 'sum' });
console.log(`node got ${values} from ${source} with tag ${tag}, sum ${sum}`);
