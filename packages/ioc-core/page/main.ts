// The script of a trace's page. It runs in a browser.
import { counted, duration, percent, sum } from '../src/dispatcher/trace/page/units.js';
import { byId, fillTable } from './dom.js';
import { job, KINDS } from './job.js';
import { showShares } from './shares.js';
import { showTimeline } from './timeline.js';
import { showTraffic } from './traffic.js';

const [verdict, ...findings] = job.findings;
byId('job').textContent =
  `${counted(job.ranks.length, 'rank')} on ${counted(job.hosts.length, 'host')}, ${duration(job.durationMs)}`;
byId('verdict').textContent = verdict;
byId('findings').textContent = findings.join(' ');
showShares();
fillTable(
  'types',
  ['Name', 'Kind', 'Count', 'Time', 'Each', 'Most time on', 'Bytes'],
  job.types.map(({ name, kind, count, ms, most, bytes }) => [
    name,
    KINDS[kind].name,
    counted(count),
    duration(ms),
    count > 0 ? duration(ms / count) : '',
    count > 0 ? `rank ${most.rank}, ${duration(most.ms)}` : '',
    bytes > 0 ? counted(bytes) : '',
  ]),
);
const items = sum(job.ranks.map((rank) => rank.items));
byId('work').hidden = items === 0;
if (items > 0)
  fillTable(
    'items',
    ['Rank', 'Items', 'Share'],
    job.ranks.map((rank, number) => [`rank ${number}`, counted(rank.items), percent(rank.items / items)]),
  );
showTraffic();
// Last, since its width depends on whether the page has a scroll bar.
showTimeline();
