import type { TypeData } from '../src/dispatcher/trace/page/page-data.js';
import { counted, duration, percent } from '../src/dispatcher/trace/page/units.js';
import { clamp, penFor } from './dom.js';
import { ALERT, awaited, hostOf, INK, job, KINDS, USES } from './job.js';

/** The width of the labels, with the host and without. */
const LABELS = { wide: 170, narrow: 76 };
const NARROW = 660;
const TICK_WIDTH = 90;
export const MOST_DETAILED = 16;
const AXIS = 20;
const MOST_HEIGHT = 400;
/** A rank that the others waited for is never drawn thinner. */
const THIN = 3;
/** A detailed row has a band of shares, and a lane for each of these that the job has. */
const BAND = 12;
const LANE = 13;
const LANES = [
  ['file', 'work'],
  ['main', 'collective', 'drain'],
  ['handler', 'other'],
].filter((kinds) => job.types.some(({ kind }) => kinds.includes(kind)));
const PERIODS = job.ranks[0].periods.length / USES.length;
const PERIOD_MS = job.durationMs / PERIODS;

export interface Slice {
  /** Its place among the rank's. */
  readonly index: number;
  readonly type: TypeData;
  readonly count: number;
  readonly start: number;
  readonly end: number;
}

/** Some ranks over a stretch of the job, in milliseconds. */
export class View {
  readonly detailed: boolean;
  private readonly rowHeight: number;
  private readonly left: number;

  constructor(
    readonly ranks: readonly number[],
    readonly from: number,
    readonly to: number,
    private readonly width: number,
  ) {
    this.left = width < NARROW ? LABELS.narrow : LABELS.wide;
    this.detailed = ranks.length <= MOST_DETAILED;
    this.rowHeight = this.detailed ? BAND + LANES.length * LANE + 6 : Math.min(BAND, MOST_HEIGHT / ranks.length);
  }

  timeAt(x: number): number {
    return this.from + (Math.max(0, x - this.left) / (this.width - this.left)) * (this.to - this.from);
  }

  rankAt(y: number): number | undefined {
    return this.ranks[Math.floor((y - AXIS) / this.rowHeight)];
  }

  topOf(rank: number): number {
    return AXIS + this.ranks.indexOf(rank) * this.rowHeight;
  }

  bottomOf(rank: number): number {
    return this.topOf(rank) + this.rowHeight;
  }

  xOf(time: number): number {
    return this.left + clamp((time - this.from) / (this.to - this.from), 0, 1) * (this.width - this.left);
  }

  /** The chosen rank, or its chosen slice, gets a frame. */
  draw(canvas: HTMLCanvasElement, chosen: number | undefined, slice: Slice | undefined): void {
    const pen = penFor(canvas, this.width, AXIS + this.ranks.length * this.rowHeight + 6);
    this.ranks.forEach((rank, row) => {
      const top = AXIS + row * this.rowHeight;
      this.drawShares(pen, rank, top, Math.min(BAND, this.rowHeight));
      if (this.detailed) this.drawSlices(pen, rank, top + BAND + 1);
    });
    if (this.rowHeight < THIN)
      for (const rank of this.ranks) if (awaited.has(rank)) this.drawShares(pen, rank, this.topOf(rank) - 1, THIN);
    if (chosen !== undefined && this.ranks.includes(chosen)) this.drawFrame(pen, chosen, slice);
    this.drawLabels(pen);
    this.drawAxis(pen);
    canvas.ariaLabel = `${counted(this.ranks.length, 'rank')} from ${duration(this.from)} to ${duration(this.to)}`;
  }

  describe(x: number, y: number): string | undefined {
    const rank = this.rankAt(y);
    if (rank === undefined || x < this.left) return undefined;
    const [early, time, late] = [x - 1, x, x + 1].map((at) => this.timeAt(at));
    return describe(rank, time, [...slicesOf(rank, early, late)].slice(-5));
  }

  private drawFrame(pen: CanvasRenderingContext2D, rank: number, slice: Slice | undefined): void {
    const top = this.topOf(rank);
    pen.strokeStyle = INK;
    if (slice === undefined || !this.detailed)
      return pen.strokeRect(this.left - 1, top - 1, this.width - this.left, this.rowHeight - (this.detailed ? 3 : -2));
    const x = this.xOf(slice.start);
    pen.strokeRect(x, top + BAND + laneTopOf(slice.type), Math.max(2, this.xOf(slice.end) - x), LANE);
  }

  private drawShares(pen: CanvasRenderingContext2D, rank: number, top: number, height: number): void {
    // A whole number of pixels, or the seams between periods would show.
    const periodAt = (x: number): number => Math.min(PERIODS - 1, Math.floor(this.timeAt(x) / PERIOD_MS));
    for (let x = this.left, next; x < this.width; x = next) {
      const first = periodAt(x);
      next = Math.max(x + 1, Math.ceil(this.xOf(nextChange(rank, first) * PERIOD_MS)));
      const count = Math.max(1, periodAt(next) - first);
      let y = top + height;
      for (const [use, { color }] of USES.entries()) {
        let part = 0;
        for (let period = first; period < first + count; period++)
          part += (height * shareOf(rank, period, use)) / count;
        if (part === 0) continue;
        pen.fillStyle = color;
        pen.fillRect(x, (y -= part), next - x, part);
      }
    }
  }

  private drawSlices(pen: CanvasRenderingContext2D, rank: number, top: number): void {
    for (const { type, count, start, end } of slicesOf(rank, this.from, this.to)) {
      const y = top + laneTopOf(type);
      const x = this.xOf(start);
      const width = this.xOf(end) - x;
      pen.fillStyle = KINDS[type.kind].color;
      pen.fillRect(x, y, Math.max(0.5, width > 4 ? width - 1 : width), LANE - 1);
      if (width < 24) continue;
      const label = count > 1 ? `${type.name} × ${count}` : type.name;
      pen.fillStyle = INK;
      if (pen.measureText(label).width < width - 5) pen.fillText(label, x + 3, y + LANE / 2);
    }
  }

  /** As many as fit. Those of the ranks that the others waited for go first. */
  private drawLabels(pen: CanvasRenderingContext2D): void {
    const every = Math.ceil(BAND / this.rowHeight) * (this.rowHeight < BAND ? 2 : 1);
    const taken: number[] = [];
    const regular = this.ranks.filter((rank, row) => row % every === 0 && !awaited.has(rank));
    for (const rank of [...this.ranks.filter((rank) => awaited.has(rank)), ...regular]) {
      const y = this.topOf(rank) + Math.min(BAND, this.rowHeight) / 2;
      if (taken.some((other) => Math.abs(other - y) < BAND - 1)) continue;
      taken.push(y);
      const host = this.left === LABELS.wide ? ` · ${hostOf.get(rank)?.slice(0, 16)}` : '';
      pen.fillStyle = awaited.has(rank) ? ALERT : INK;
      pen.fillText(`rank ${rank}${host}`, 0, y, this.left - 16);
      if (awaited.has(rank)) pen.fillText('▶', this.left - 13, y);
    }
  }

  private drawAxis(pen: CanvasRenderingContext2D): void {
    const least = (this.to - this.from) / Math.min(10, (this.width - this.left) / TICK_WIDTH);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
    const [unit, ms] = this.to >= 2000 ? (['s', 1000] as const) : (['ms', 1] as const);
    const digits = Math.max(0, -Math.floor(Math.log10(step / ms) + 1e-9));
    pen.fillStyle = INK;
    for (let tick = Math.ceil(this.from / step); tick * step < this.to - least / 2; tick++) {
      const x = Math.round(this.xOf(tick * step));
      pen.fillRect(x, 4, 1, AXIS - 6);
      pen.fillText(`${((tick * step) / ms).toFixed(digits)} ${unit}`, x + 4, AXIS / 2);
    }
  }
}

function laneTopOf({ kind }: TypeData): number {
  return LANE * LANES.findIndex((kinds) => kinds.includes(kind));
}

/** What the rank does at that time, and how long these slices are. */
export function describe(rank: number, time: number, slices: readonly Slice[]): string {
  const shares = USES.map(({ name }, use) => `${percent(shareOf(rank, Math.floor(time / PERIOD_MS), use))} ${name}`);
  const calls = slices.map(
    ({ type, count, start, end }) =>
      `${type.name}: ${count > 1 ? `${counted(count, 'call')} within ` : ''}${duration(end - start)}`,
  );
  const where = `rank ${rank} on ${hostOf.get(rank)}, at ${duration(time)}`;
  return [where, shares.filter((text) => !text.startsWith('0%')).join(', '), ...calls].join('\n');
}

function shareOf(rank: number, period: number, use: number): number {
  return (parseInt(job.ranks[rank].periods[period * USES.length + use], 36) || 0) / 35;
}

/** The first later period that differs from this one. */
function nextChange(rank: number, period: number): number {
  const { periods } = job.ranks[rank];
  const digits = periods.slice(period * USES.length, (period + 1) * USES.length);
  let next = period + 1;
  while (periods.startsWith(digits, next * USES.length)) next++;
  return next;
}

export function* slicesOf(rank: number, from: number, to: number): Generator<Slice> {
  const { slices } = job.ranks[rank];
  for (let at = 0; at < slices.length && slices[at + 2] / 1000 <= to; at += 4) {
    const [start, end] = [slices[at + 2] / 1000, (slices[at + 2] + slices[at + 3]) / 1000];
    if (end >= from) yield { index: at / 4, type: job.types[slices[at]], count: slices[at + 1], start, end };
  }
}
