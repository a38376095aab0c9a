import type { Total } from '../../../foundations/protocol/trace-messages.js';
import type { Flow, TaskData, TrafficData, TypeData } from './page-data.js';
import type { Row } from './time-axis.js';
import { sum } from './units.js';

const MOST_TYPES = 500;
const LONGEST_NAME = 200;
const MOST_TASK_TYPES = 20;
const MOST_COLUMNS = 256;
const MOST_FLOWS = 10;

/** Adds up the ranks' totals. `placeOf` finds the row of the table that one went into. */
export function typesOf(rows: readonly Row[]): { types: TypeData[]; placeOf: (total: Total) => number } {
  const keyOf = ({ kind, name }: Total): string => `${kind} ${name}`;
  const byKey = new Map<string, TypeData>();
  for (const { rank, record } of rows) {
    for (const total of record.totals) {
      const type = byKey.get(keyOf(total)) ?? emptyType(total.kind, total.name.slice(0, LONGEST_NAME));
      byKey.set(keyOf(total), add(type, { failed: 0, ...total, most: { rank, ms: total.ms } }));
    }
  }
  const sorted = [...byKey].sort(([, a], [, b]) => b.ms - a.ms);
  const places = new Map(sorted.map(([key], place) => [key, Math.min(place, MOST_TYPES)]));
  const types = sorted.map(([, type]) => type);
  const rest = types.splice(MOST_TYPES);
  if (rest.length > 0) types.push(rest.reduce(add, emptyType('other', `${rest.length} more`)));
  return { types, placeOf: (total) => places.get(keyOf(total)) as number };
}

function emptyType(kind: TypeData['kind'], name: string): TypeData {
  return { kind, name, count: 0, failed: 0, ms: 0, bytes: 0, most: { rank: 0, ms: 0 } };
}

function add(type: TypeData, { count, failed, ms, bytes, most }: TypeData): TypeData {
  type.count += count;
  type.failed += failed;
  type.ms += ms;
  type.bytes += bytes;
  if (most.ms > type.most.ms) type.most = most;
  return type;
}

/** The types that took longest come first. */
export function tasksOf(rows: readonly Row[]): TaskData[] {
  const byName = new Map<string, TaskData['ranks'][number][]>();
  for (const { rank, record } of rows) {
    for (const { name, count, failed = 0, ms } of record.totals.filter(({ isTask }) => isTask)) {
      if (!byName.has(name)) byName.set(name, []);
      byName.get(name)?.push({ rank, count, failed, ms });
    }
  }
  const timeOf = ({ ranks }: TaskData): number => sum(ranks.map(({ ms }) => ms));
  const tasks = Array.from(byName, ([name, ranks]) => ({ name: name.slice(0, LONGEST_NAME), ranks }));
  return tasks.sort((a, b) => timeOf(b) - timeOf(a)).slice(0, MOST_TASK_TYPES);
}

export function trafficOf(rows: readonly Row[]): TrafficData {
  const step = Math.ceil(rows.length / MOST_COLUMNS);
  const columns = Math.ceil(rows.length / step);
  const square = (): number[] => new Array<number>(columns ** 2).fill(0);
  const traffic = { step, messages: square(), bytes: square(), collectiveBytes: square() };
  let largest: Flow[] = [];
  for (const { rank: to, record } of rows) {
    for (const [from, messages, bytes, collectiveBytes] of record.traffic ?? []) {
      const cell = Math.floor(from / step) * columns + Math.floor(to / step);
      traffic.messages[cell] += messages;
      traffic.bytes[cell] += bytes;
      traffic.collectiveBytes[cell] += collectiveBytes;
      largest.push({ from, to, messages, bytes: bytes + collectiveBytes });
    }
    largest = largest.sort((a, b) => b.bytes - a.bytes).slice(0, MOST_FLOWS);
  }
  return { ...traffic, largest };
}
