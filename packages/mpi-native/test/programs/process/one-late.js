// All ranks but one send it numbers and exit. That one waits, and then takes the numbers or fails.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { start } from '../rank.js';

const [way, late, count] = [process.argv[2], Number(process.argv[3]), Number(process.argv[4] ?? 1)];
const world = start();
await world.barrier();
if (world.rank === late) {
  await sleep(300);
  if (way === 'fails') process.exit(7);
  const number = new Int32Array(1);
  let sum = 0;
  for (let i = 0; i < count * (world.size - 1); i++) {
    await world.receive(number);
    sum += number[0];
  }
  assert.equal(sum, ((world.size - 1) * count * (count - 1)) / 2);
} else {
  for (let i = 0; i < count; i++) await world.send(Int32Array.of(i), { dest: late });
}
