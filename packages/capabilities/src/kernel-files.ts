import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A file's trimmed text, or `''` if it cannot be read. Synchronous, since the kernel answers from memory. */
export function readText(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'utf8').trim();
  } catch {
    return '';
  }
}

/** The value on the line that starts with `name`, in a file such as `memory.stat` or `status`. */
export function field(text: string, name: string): string {
  const line = text.split('\n').find((candidate) => candidate.split(/[:\s]/, 1)[0] === name);
  return line?.slice(name.length + 1).trim() ?? '';
}

/** A whole number above zero. Anything else, such as `max`, `-1` or garbled text, is `undefined`. */
export function parsePositive(text: string): number | undefined {
  const value = /^\d+$/.test(text) ? Number(text) : 0;
  return value > 0 && Number.isFinite(value) ? value : undefined;
}

/** The number of CPUs in a list such as `0-3,8`, or `undefined` if it is empty or garbled. */
export function countCpus(list: string): number | undefined {
  let count = 0;
  let previous = -1;
  for (const range of list.split(',')) {
    const match = /^(\d{1,6})(?:-(\d{1,6}))?$/.exec(range);
    if (!match) return undefined;
    const first = Number(match[1]);
    const last = Number(match[2] ?? first);
    if (first <= previous || last < first) return undefined;
    count += last - first + 1;
    previous = last;
  }
  return count;
}
