import test from 'ava';
import { report } from '../../dist/dispatcher/status/report.js';
import { range } from '../support/job.js';

test('a report on 10,000 ranks is short, and leads with those that do not answer', (t) => {
  const status = (rank) => ({
    doing: rank < 9000 ? `is in the handler of 'solve' (${rank < 100 ? rank + 2 : 1} running)` : '',
    longestMs: rank,
    requests: [{ name: 'fetch', rank: 0, ageMs: rank }],
  });
  const survey = { statuses: new Map(range(10_000).map((rank) => [rank, status(rank)])), unanswered: new Set([7, 8]) };
  const lines = report('Status:', survey, {
    hostNames: Array(10_000).fill('alpha'),
    worldRankOf: (rank) => rank,
  }).split('\n');
  t.true(lines.length < 40);
  t.regex(lines[1], /2 ranks \(7-8\): each does not answer/);
  t.regex(lines[2], /8900 ranks \(100-8999\): each is in .* has run for 9 s/);
  t.true(lines.includes('  1000 ranks (9000-9999) are idle'));
  t.regex(lines.at(-8), /'fetch' from rank 9999 to rank 0, for 10 s/);
});
