// Numbers, times and sizes as people type them.
import { InvalidArgumentError } from 'commander';

const SECONDS: Record<string, number> = { ms: 0.001, s: 1, m: 60, min: 60, h: 3600, d: 86_400 };
/** The longest that Node's timers wait. */
const MOST_DAYS = 24;

export const wholeNumber =
  (least: number, most = 2 ** 31) =>
  (text: string): number => {
    const number = /^\s*\d+(\.0*)?\s*$/.test(text) ? Number(text) : NaN;
    if (number >= least && number <= most) return number;
    throw new InvalidArgumentError(`Give a whole number, ${number > most ? `${most} at most` : `${least} or more`}.`);
  };

export function millisecondsOf(text: string): number {
  const [, number, unit = ''] = /^(\d*\.?\d+) ?([a-z]*)$/.exec(text) ?? [];
  const seconds = Number(number) * SECONDS[unit || 's'];
  if (seconds > 0 && seconds <= MOST_DAYS * SECONDS.d) return Math.ceil(1000 * seconds);
  throw new InvalidArgumentError(`Give a time such as 90s, 15m, 2h or 1d, of ${MOST_DAYS} days at most.`);
}

/** A size needs its unit, since Slurm would take a bare number for megabytes and others for bytes. */
function bytesOf(text: string): number {
  const match = /^(?:0|(\d*\.?\d+) ?(?:([KMGT])(?:i?B)?|B))$/i.exec(text.trim());
  if (match === null) throw new InvalidArgumentError('Give a size with its unit, such as 500M or 4G.');
  return Math.ceil(Number(match[1] ?? 0) * 1024 ** ' KMGT'.indexOf(match[2]?.toUpperCase() ?? ' '));
}

/** For each thing that a task can need. */
export const amountOf = { cores: wholeNumber(1), memory: bytesOf, gpus: wholeNumber(0) };

export function hostsOf(text: string, earlier: string[] = []): string[] {
  const names = text.split(',').map((name) => name.trim());
  if (names.every((name) => /^\w[\w.@-]*$/.test(name))) return [...new Set([...earlier, ...names])];
  throw new InvalidArgumentError('Give the names of hosts, with commas between them.');
}
