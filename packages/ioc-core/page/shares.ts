import { duration, percent, sum } from '../src/dispatcher/trace/page/units.js';
import { byId, element, fillLegend } from './dom.js';
import { awaited, job, USES } from './job.js';

/** With more ranks than this, each host begins as one bar. */
const MOST_OPEN = 16;

export function showShares(): void {
  fillLegend('legend', USES);
  const few = job.ranks.length <= MOST_OPEN;
  if (!few) byId('overall').append(row('div', 'all ranks', [...job.ranks.keys()]));
  if (!few) byId('overall').append(...[...new Set(job.holdUps.map(({ ranks }) => ranks[0]))].map(rankRow));
  for (const { name, ranks } of job.hosts) {
    const host = element('details', '', row('summary', few ? name : `${name} × ${ranks.length}`, ranks));
    host.append(...ranks.map(rankRow));
    host.classList.toggle('awaited', !few && ranks.some((rank) => awaited.has(rank)));
    host.toggleAttribute('open', few || job.hosts.length === 1);
    byId('shares').append(host);
  }
}

function rankRow(rank: number): HTMLElement {
  const made = row('div', `rank ${rank}`, [rank]);
  made.classList.toggle('awaited', awaited.has(rank));
  return made;
}

function row(tag: string, label: string, ranks: readonly number[]): HTMLElement {
  const ms = USES.map((_, use) => sum(ranks.map((rank) => job.ranks[rank].ms[use])));
  const shares = ms.map((part) => part / sum(ms) || 0);
  const parts = USES.map(({ color, ink }, use) => {
    const part = element('span', '', shares[use] >= 0.04 ? element('span', '', percent(shares[use])) : '');
    Object.assign(part.style, { width: `${100 * shares[use]}%`, background: color, color: ink });
    return part;
  });
  const made = element(tag, 'row', element('span', 'label', label), element('span', 'bar', ...parts));
  made.title = [label, ...USES.map(({ name }, use) => `${name}: ${duration(ms[use])}, ${percent(shares[use])}`)].join(
    '\n',
  );
  return made;
}
