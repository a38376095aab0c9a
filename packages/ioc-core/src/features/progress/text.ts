import type { Progress } from '../pool/map/progress.js';

const BAR_WIDTH = { least: 10, most: 30 };
/** Room for the clock, a rate and a time left, so that the bar keeps its width as they change. */
const PACE_WIDTH = 30;
const GAP = '  ';

export interface Reading extends Required<Progress> {
  /** Since the start. */
  readonly seconds: number;
  /** Tasks a second. Unknown until this run has finished one itself. */
  readonly rate: number | undefined;
}

/** Rounded down, so that 100 means all. */
export function percentOf({ done, total }: Progress): number | undefined {
  if (total === undefined) return undefined;
  return done >= total ? 100 : Math.floor((100 * done) / total);
}

export function plainLine(label: string, reading: Reading): string {
  return joined([
    label,
    percentText(reading),
    countText(reading),
    failedText(reading),
    rateText(reading),
    leftText(reading),
  ]);
}

/** At most `width` characters. The bar gives way first, then the rate, the label, the time left, the clock and the count. */
export function terminalLine(label: string, reading: Reading, width: number): string {
  const { done, total } = reading;
  const texts = [percentText, countText, failedText, clockText, rateText, leftText];
  const [percent, count, failed, clock, rate, left] = texts.map((text) => text(reading));
  const fullPercent = percent && percent.padStart(4);
  const room = width - joined([label, '[]', '100%', `${total}/${total}`, failed]).length - PACE_WIDTH;
  let bar = '';
  if (total !== undefined && room >= BAR_WIDTH.least) {
    const cells = Math.min(room, BAR_WIDTH.most);
    bar = `[${'#'.repeat(done >= total ? cells : Math.floor((cells * done) / total)).padEnd(cells, '.')}]`;
  }
  const choices = [
    [label, bar, fullPercent, count, failed, clock, rate, left],
    [label, percent, count, failed, clock, rate, left],
    [label, percent, count, failed, clock, left],
    [percent, count, failed, clock, left],
    [percent, count, failed, clock],
    [percent, count, failed],
    [percent || count, failed],
  ];
  return choices.map(joined).find((line) => line.length <= width) ?? (percent || count).slice(0, width);
}

function joined(parts: readonly string[]): string {
  return parts.filter((part) => part !== '').join(GAP);
}

function percentText(reading: Reading): string {
  return reading.total === undefined ? '' : `${percentOf(reading)}%`;
}

function countText({ done, total }: Reading): string {
  return total === undefined ? `${done} done` : `${done}/${total}`;
}

function failedText({ failed }: Reading): string {
  return failed === 0 ? '' : `${failed} failed`;
}

function clockText({ seconds }: Reading): string {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const padded = (amount: number): string => String(amount).padStart(2, '0');
  return `${hours > 0 ? `${hours}:${padded(minutes)}` : minutes}:${padded(Math.floor(seconds) % 60)}`;
}

function rateText({ rate }: Reading): string {
  if (rate === undefined) return '';
  const [amount, unit] = rate >= 1 ? [rate, 's'] : rate >= 1 / 60 ? [rate * 60, 'min'] : [rate * 3600, 'h'];
  return `${amount.toFixed(amount < 100 ? 1 : 0)}/${unit}`;
}

function leftText({ done, total, rate }: Reading): string {
  if (rate === undefined || total === undefined || done >= total) return '';
  const seconds = Math.ceil((total - done) / rate);
  const [minutes, hours, days] = [60, 3600, 86_400].map((unit) => Math.floor(seconds / unit));
  if (days > 0) return `${days}d ${hours % 24}h left`;
  if (hours > 0) return `${hours}h ${minutes % 60}m left`;
  return minutes > 0 ? `${minutes}m ${seconds % 60}s left` : `${seconds}s left`;
}
