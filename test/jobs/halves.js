// Two dispatchers on the halves of a split world, beside raw traffic on the world.
import assert from 'node:assert/strict';
import { createIoc, defineMessage } from '@mpi-ioc/ioc-core';
import { init, mpiTransport } from '@mpi-ioc/mpi-native';

const world = init();
assert.equal(world.size, 4);
const color = world.rank % 2;
const ioc = await createIoc({ transport: mpiTransport({ communicator: await world.split({ color }) }) });
const Ball = defineMessage('ball');
let hits = 0;

ioc.on(Ball, (ball, source) => {
  assert.equal(ball.color, color);
  hits++;
  if (ball.left > 0) ioc.send(source, Ball, { color, left: ball.left - 1 });
});
ioc.onStartup(() => {
  ioc.send(1, Ball, { color, left: 1000 * (color + 1) - 1 });
  ioc.stop();
});

async function rawTraffic() {
  const into = new Int32Array(1);
  for (let round = 0; round < 100; round++) {
    await Promise.all([world.send(Int32Array.of(round), { dest: (world.rank + 1) % 4 }), world.receive(into)]);
    assert.equal(into[0], round);
    await world.allreduce(Int32Array.of(world.rank), into, { op: 'sum' });
    assert.equal(into[0], 6);
  }
}

await Promise.all([ioc.run(), rawTraffic()]);
console.log(`world ${world.rank} is ${ioc.rank} of ${ioc.size} with ${hits} hits`);
