import { byteSize, counted } from '../src/dispatcher/trace/page/units.js';
import { byId, clamp, fillTable, penFor } from './dom.js';
import { INK, job } from './job.js';
import { followKeys, followPointer, showTip } from './tip.js';

const MARGIN = 34;
const MOST_SIDE = 512;
const LARGEST_CELL = 60;

const { step, messages, bytes, collectiveBytes, largest } = job.traffic;
const canvas = byId<HTMLCanvasElement>('traffic');
const columns = Math.ceil(job.ranks.length / step);
let cell: number;
/** By the keys. */
let chosen: { readonly from: number; readonly to: number } | undefined;

export function showTraffic(): void {
  fillTable(
    'flows',
    ['Most bytes, from', 'To', 'Messages', 'Bytes'],
    largest.map((flow) => [`rank ${flow.from}`, `rank ${flow.to}`, counted(flow.messages), counted(flow.bytes)]),
  );
  draw();
  addEventListener('resize', draw);
  followPointer(canvas, (x, y) => {
    const [to, from] = [x, y].map((place) => Math.floor((place - MARGIN) / cell));
    return Math.min(from, to) < 0 || Math.max(from, to) >= columns ? undefined : describe(from, to);
  });
  followKeys(canvas, ([right, down]) => {
    const [from, to] = [(chosen?.from ?? 0) + down, (chosen?.to ?? 0) + right].map((at) => clamp(at, 0, columns - 1));
    chosen = { from, to };
    draw();
    showTip(canvas, MARGIN + (to + 0.5) * cell, MARGIN + (from + 0.8) * cell, describe(from, to));
  });
}

function draw(): void {
  const room = Math.min(MOST_SIDE, (canvas.parentElement as HTMLElement).clientWidth - MARGIN);
  cell = clamp(Math.floor(room / columns), 1, LARGEST_CELL);
  const side = MARGIN + columns * cell;
  const pen = penFor(canvas, side, side);
  const allBytes = bytes.map((own, at) => own + collectiveBytes[at]);
  const most = allBytes.reduce((a, b) => Math.max(a, b), 1);
  const inner = cell > 8 ? cell - 1 : cell;
  pen.textAlign = 'center';
  allBytes.forEach((amount, at) => {
    const [x, y] = [at % columns, Math.floor(at / columns)].map((place) => MARGIN + place * cell);
    const weight = Math.sqrt(amount / most);
    pen.fillStyle = amount === 0 ? '#f5f7fa' : `hsl(214 62% ${90 - 55 * weight}%)`;
    pen.fillRect(x, y, inner, inner);
    pen.fillStyle = weight > 0.6 ? 'white' : INK;
    if (amount > 0 && cell > 40) pen.fillText(byteSize(amount), x + cell / 2, y + cell / 2, cell - 3);
  });
  pen.fillStyle = INK;
  for (let column = 0; column < columns; column += Math.ceil(30 / cell)) {
    const middle = MARGIN + (column + 0.5) * cell;
    pen.fillText(String(column * step), middle, MARGIN - 10);
    pen.fillText(String(column * step), MARGIN / 2, middle);
  }
  if (chosen) pen.strokeRect(MARGIN + chosen.to * cell, MARGIN + chosen.from * cell, inner, inner);
}

function describe(from: number, to: number): string {
  const at = from * columns + to;
  return [
    `${named(from)} → ${named(to)}`,
    `${counted(bytes[at], 'byte')} in ${counted(messages[at], 'message')}`,
    `${counted(collectiveBytes[at], 'byte')} in collective calls`,
  ].join('\n');
}

function named(place: number): string {
  return step === 1
    ? `rank ${place}`
    : `ranks ${place * step} to ${Math.min(job.ranks.length, (place + 1) * step) - 1}`;
}
