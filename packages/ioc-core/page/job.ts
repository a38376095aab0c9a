import type { PageData } from '../src/dispatcher/trace/page/page-data.js';
import { byId } from './dom.js';

export const job = JSON.parse(byId('data').textContent) as PageData;

/** In the order of `Use`. */
export const USES = [
  { name: 'in handlers', color: '#2f6fc4', ink: 'white' },
  { name: 'in its own code', color: '#1f8a6d', ink: 'white' },
  { name: 'waiting for others', color: '#f5a742', ink: 'black' },
  { name: 'idle', color: '#dde1e6', ink: 'black' },
];

export const KINDS = {
  handler: { name: 'handler', color: '#bcd5f7' },
  reply: { name: 'wait for a reply', color: '' },
  collective: { name: 'collective call', color: '#fde0b5' },
  drain: { name: 'wait for room', color: '#f9c4b4' },
  file: { name: 'files', color: '#dccdf5' },
  work: { name: 'shared work', color: '#c9e8a8' },
  main: { name: 'program', color: '#cdebe1' },
  other: { name: 'other', color: '#dde1e6' },
};

export const awaited = new Set(job.holdUps.flatMap(({ ranks }) => ranks));

export const INK = '#1f2933';
export const ALERT = '#b42318';

export const hostOf = new Map(job.hosts.flatMap(({ name, ranks }) => ranks.map((rank) => [rank, name] as const)));
