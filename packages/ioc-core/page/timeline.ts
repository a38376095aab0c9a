import { byId, clamp, fillLegend } from './dom.js';
import { hostOf, job, KINDS } from './job.js';
import { describe, MOST_DETAILED, type Slice, slicesOf, View } from './timeline-view.js';
import { type Arrow, followKeys, followPointer, showTip } from './tip.js';

const SHORTEST_MS = 0.02;
const LEAST_DRAG = 4;

const canvas = byId<HTMLCanvasElement>('timeline');
const shown = byId<HTMLSelectElement>('shown');
const allRanks = job.hosts.flatMap(({ ranks }) => ranks);
/** What the list offers: all ranks, and then a few at a time. */
const choices = [allRanks];
let view: View;
/** By a click, or by the keys. */
let chosen: { readonly rank: number; readonly slice?: Slice } | undefined;

export function showTimeline(): void {
  const kinds = Object.entries(KINDS).filter(([key]) => key !== 'reply' && job.types.some(({ kind }) => kind === key));
  fillLegend(
    'call-legend',
    kinds.map(([, kind]) => kind),
  );
  shown.add(new Option('all ranks'));
  shown.hidden = allRanks.length <= MOST_DETAILED;
  for (let at = 0; at < allRanks.length; at += MOST_DETAILED) {
    const ranks = allRanks.slice(at, at + MOST_DETAILED);
    choices.push(ranks);
    shown.add(new Option(`ranks ${ranks[0]} to ${ranks.at(-1)}, from ${hostOf.get(ranks[0])?.slice(0, 16)}`));
  }
  shown.onchange = () => show(view.from, view.to);
  addEventListener('resize', () => show(view.from, view.to));
  byId('earlier').onclick = () => move(-0.5, -0.5);
  byId('later').onclick = () => move(0.5, 0.5);
  byId('zoom-in').onclick = () => move(0.25, -0.25);
  byId('zoom-out').onclick = () => move(-0.5, 0.5);
  byId('whole').onclick = () => {
    [shown.selectedIndex, chosen] = [0, undefined];
    show(0, job.durationMs);
  };
  followPointer(canvas, (x, y) => view.describe(x, y));
  followKeys(canvas, step);
  canvas.addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
    if (!ctrlKey && !metaKey && (key === '+' || key === '-')) zoomOnChosen(key === '+' ? 0.5 : 2);
  });
  followDrags();
  show(0, job.durationMs);
}

export function showStretch(rank: number, from: number, to: number): void {
  choose(rank);
  show(from, to);
  scrollBy(0, canvas.getBoundingClientRect().top + view.topOf(rank) - innerHeight / 2);
  canvas.focus({ preventScroll: true });
}

/** Has the next drawing show the rank with its calls. */
function choose(rank: number, slice?: Slice): void {
  chosen = { rank, slice };
  if (!shown.hidden) shown.selectedIndex = choices.findLastIndex((ranks) => ranks.includes(rank));
}

function show(from: number, to: number): void {
  const length = Math.min(job.durationMs, Math.max(SHORTEST_MS, to - from));
  const start = clamp(from, 0, job.durationMs - length);
  view = new View(choices[shown.selectedIndex], start, start + length, canvas.clientWidth);
  view.draw(canvas, chosen?.rank, chosen?.slice);
}

/** Moves each end by a part of what is shown. */
function move(left: number, right: number): void {
  const { from, to } = view;
  show(from + left * (to - from), to + right * (to - from));
}

/** Up and down go from rank to rank, and left and right from slice to slice. */
function step([right, down]: Arrow): void {
  const last = chosen && view.ranks.includes(chosen.rank) ? chosen : { rank: view.ranks[0] };
  const rank = allRanks[clamp(allRanks.indexOf(last.rank) + down, 0, allRanks.length - 1)];
  const slices = [...slicesOf(rank, -Infinity, Infinity)];
  const own = down === 0 ? slices.findIndex(({ index }) => index === last.slice?.index) : -1;
  const time = last.slice && last.slice.start <= view.to ? Math.max(view.from, last.slice.start) : view.from;
  const before = slices.findLastIndex(({ start }) => start <= time);
  const near = slices[before]?.end < view.from ? before + 1 : before;
  const slice = slices.at(clamp(own >= 0 ? own + right : near, 0, slices.length - 1));
  // Passing through with Tab leaves the view as it is.
  if (right === 0 && down === 0) chosen = { rank, slice };
  else choose(rank, slice);
  const isOutside = slice && right !== 0 && (slice.start > view.to || slice.end < view.from);
  const shift = isOutside ? slice.start - (view.from + view.to) / 2 : 0;
  show(view.from + shift, view.to + shift);
  explainChosen();
}

function zoomOnChosen(factor: number): void {
  const middle = clamp(chosen?.slice?.start ?? (view.from + view.to) / 2, view.from, view.to);
  const half = (factor * (view.to - view.from)) / 2;
  show(middle - half, middle + half);
  explainChosen();
}

function explainChosen(): void {
  if (chosen === undefined) return;
  const { rank, slice } = chosen;
  const time = Math.max(0, slice?.start ?? view.from);
  showTip(canvas, view.xOf(time), view.bottomOf(rank) - 12, describe(rank, time, slice ? [slice] : []));
}

/** A drag zooms in on its stretch, and a click on a row shows that rank with its neighbours. */
function followDrags(): void {
  let startX: number | undefined;
  canvas.onpointerdown = ({ offsetX, pointerId }) => {
    startX = offsetX;
    canvas.setPointerCapture(pointerId);
  };
  canvas.onpointermove = ({ offsetX }) => {
    if (startX === undefined) return;
    const [left, right] = [startX, offsetX].sort((a, b) => a - b);
    canvas.style.maskImage = `linear-gradient(to right, #0006 ${left}px, #000 ${left}px ${right}px, #0006 ${right}px)`;
  };
  canvas.onlostpointercapture = () => {
    startX = undefined;
    canvas.style.maskImage = '';
  };
  canvas.onpointerup = ({ offsetX, offsetY }) => {
    if (startX === undefined) return;
    const [left, right] = [startX, offsetX].sort((a, b) => a - b);
    if (right - left >= LEAST_DRAG) return show(view.timeAt(left), view.timeAt(right));
    const rank = view.rankAt(offsetY);
    if (rank === undefined) return;
    const before = canvas.getBoundingClientRect().top + view.topOf(rank);
    choose(rank);
    show(view.from, view.to);
    // The rows have grown, and this one is to stay under the pointer.
    scrollBy(0, canvas.getBoundingClientRect().top + view.topOf(rank) - before);
  };
}
