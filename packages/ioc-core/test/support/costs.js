import { everyRank, isCollective } from './every-rank.js';
import { passOn, sum, tapFrames } from './job.js';

const END_OF_MAIN = 7;
const callOf = (frame) => frame[28];

/** For each call in turn, what each rank has sent and received. */
export async function costs(options, calls) {
  const zeros = () => Array(options.size).fill(0);
  const tallies = calls.map(() => ({
    sent: zeros(),
    received: zeros(),
    bytesOut: zeros(),
    bytesIn: zeros(),
    crossed: 0,
  }));
  const current = zeros();
  const tap = tapFrames((link, destination, frame, attachments) => {
    if (isCollective(frame) && callOf(frame) !== END_OF_MAIN) {
      const tally = tallies[current[link.rank]];
      const bytes = frame.length + sum((attachments ?? []).map(({ length }) => length));
      tally.sent[link.rank]++;
      tally.received[destination]++;
      tally.bytesOut[link.rank] += bytes;
      tally.bytesIn[destination] += bytes;
      if (link.hostNames[destination] !== link.hostNames[link.rank]) tally.crossed += bytes;
    }
    passOn(link, destination, frame, attachments);
  });
  await everyRank({ ...options, tap }, async (ioc) => {
    for (const [index, call] of calls.entries()) await ((current[ioc.rank] = index), call(ioc));
  });
  return tallies;
}
