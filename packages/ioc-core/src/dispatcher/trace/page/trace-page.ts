// This folder is loaded only to write a page. It imports nothing but types from the rest, or the bundle would gain a file.
import type { Total } from '../../../foundations/protocol/trace-messages.js';
import type { JobTrace } from '../job-trace.js';
import { MARKUP, SCRIPT, STYLE } from './assets.js';
import { findingsOf, type ListRanks } from './findings.js';
import type { PageData, RankData } from './page-data.js';
import { onOneAxis, type Row } from './time-axis.js';
import { tasksOf, trafficOf, typesOf } from './totals.js';

/** One page that needs no other file. */
export function pageOf(trace: JobTrace, listRanks: ListRanks): string {
  const { hosts, traces, stopped, error } = trace;
  const job = onOneAxis(traces);
  const { types, placeOf } = typesOf(job.rows);
  const data: PageData = {
    durationMs: job.durationMs,
    stopped,
    error,
    ...findingsOf(job, trace, listRanks),
    hosts: hosts.map(({ name, ranks }) => ({ name, ranks })),
    ranks: job.rows.map((row) => rankDataOf(row, placeOf)),
    types,
    tasks: tasksOf(job.rows),
    traffic: trafficOf(job.rows),
  };
  // Without a `<`, no name can end the element.
  const json = JSON.stringify(data).replaceAll('<', '\\u003c');
  const scripts = `<script id="data" type="application/json">${json}</script>\n<script>${SCRIPT}</script>`;
  return `${MARKUP}<style>${STYLE}</style>\n${scripts}\n`;
}

function rankDataOf({ ms, shares, shift, record }: Row, placeOf: (total: Total) => number): RankData {
  const { calls, totals } = record;
  const places = totals.map(placeOf);
  const slices: number[][] = [];
  for (let at = 0; at < calls.length; at += 4) {
    const [name, count, start, end] = calls.slice(at, at + 4);
    slices.push([places[name], count, Math.round(1000 * (start + shift)), Math.round(1000 * (end - start))]);
  }
  return {
    ms,
    items: totals.reduce((sum, { items = 0 }) => sum + items, 0),
    periods: Array.from(shares, (share) => Math.round(35 * Math.min(1, share)).toString(36)).join(''),
    slices: slices.sort((a, b) => a[2] - b[2] || b[3] - a[3]).flat(),
  };
}
