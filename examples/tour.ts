// Finds the shortest round trip through n towns, by branch and bound. A rank tells the others of each better trip.
//   mpi-ioc run tour.ts 15
import { createIoc, defineMessage, shareWork } from '@mpi-ioc/ioc-core';
import { mpiTransport } from '@mpi-ioc/mpi-native';

/** A trip from town 0, which has got as far as its last town. */
type Trip = { towns: number[]; length: number };
const Found = defineMessage<Trip>('found');

const n = Number(process.argv[2] ?? 12);
const all = [...Array(n).keys()];
const places = all.map((town) => [(town * town * 37) % 101, (town * 59) % 103]);
const distance = places.map(([x, y]) => places.map(([u, v]) => Math.round(Math.hypot(x - u, y - v))));
const nearest = all.map((town) => Math.min(...distance[town].filter((_, other) => other !== town)));

const ioc = await createIoc({ transport: mpiTransport() });
let best: Trip = { towns: [], length: Infinity };
ioc.on(Found, (trip) => {
  if (trip.length < best.length) best = trip;
});

function extend({ towns, length }: Trip, push: (trip: Trip) => void): void {
  const here = towns[towns.length - 1];
  const left = all.filter((town) => !towns.includes(town));
  // Each town that is left adds at least the way to its nearest.
  const least = left.reduce((sum, town) => sum + nearest[town], length + (left.length === 0 ? distance[here][0] : 0));
  if (least >= best.length) return;
  if (left.length === 0) ioc.broadcast(Found, (best = { towns, length: least }));
  // The newest item is visited first, so the nearest town goes last.
  for (const town of left.sort((a, b) => distance[here][b] - distance[here][a]))
    push({ towns: [...towns, town], length: length + distance[here][town] });
}

await ioc.run(async () => {
  await shareWork(ioc, ioc.rank === 0 ? [{ towns: [0], length: 0 }] : [], extend);
  if (ioc.rank === 0) console.log(`The shortest trip through ${n} towns has the length ${best.length}`);
});
