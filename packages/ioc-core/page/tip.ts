// The box that says what is at a place of a canvas.
import { byId, clamp } from './dom.js';

const tip = byId('tip');
const GAP = 12;

export type Arrow = readonly [right: number, down: number];
const ARROWS = new Map<string, Arrow>([
  ['ArrowLeft', [-1, 0]],
  ['ArrowRight', [1, 0]],
  ['ArrowUp', [0, -1]],
  ['ArrowDown', [0, 1]],
]);

/** Shows the text beside that place of the target. */
export function showTip(target: HTMLElement, x: number, y: number, text: string | undefined): void {
  const { left, top } = target.getBoundingClientRect();
  tip.textContent = text ?? '';
  tip.hidden = text === undefined;
  tip.style.left = `${clamp(left + x + GAP, 0, document.documentElement.clientWidth - tip.offsetWidth)}px`;
  tip.style.top = `${scrollY + top + y + GAP}px`;
}

/** Shows what `textAt` says of the place that is pointed at, or touched. */
export function followPointer(target: HTMLElement, textAt: (x: number, y: number) => string | undefined): void {
  const show = ({ offsetX, offsetY }: PointerEvent): void =>
    showTip(target, offsetX, offsetY, textAt(offsetX, offsetY));
  target.addEventListener('pointermove', show);
  target.addEventListener('pointerdown', show);
  target.addEventListener('pointerleave', ({ pointerType }) => (tip.hidden = pointerType !== 'touch'));
}

/** `move` shows a tip. It gets no direction when the keyboard has just reached the target. */
export function followKeys(target: HTMLElement, move: (arrow: Arrow) => void): void {
  const go = (arrow: Arrow): void => {
    move(arrow);
    tip.scrollIntoView({ block: 'nearest' });
  };
  target.addEventListener('focus', () => target.matches(':focus-visible') && go([0, 0]));
  target.addEventListener('blur', () => (tip.hidden = true));
  target.addEventListener('keydown', (event) => {
    const arrow = ARROWS.get(event.key);
    if (event.key === 'Escape') tip.hidden = true;
    if (arrow === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    go(arrow);
  });
}
