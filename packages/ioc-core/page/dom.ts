// Text from the job reaches the page only through these, and never as markup.

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** A column whose cells are all empty is left out, and so is a section whose table has no rows. */
export function fillTable(id: string, heads: readonly string[], rows: readonly (readonly string[])[]): void {
  const used = [...heads.keys()].filter((column) => rows.some((cells) => cells[column] !== ''));
  const line = (tag: string, cells: readonly string[]): HTMLElement =>
    element('tr', '', ...used.map((column) => element(tag, '', cells[column])));
  byId(id).append(line('th', heads), ...rows.map((cells) => line('td', cells)));
  byId(id)
    .closest('section')
    ?.toggleAttribute('hidden', rows.length === 0);
}

export function fillLegend(id: string, keys: readonly { name: string; color: string }[]): void {
  for (const { name, color } of keys) {
    const swatch = element('i', '');
    swatch.style.background = color;
    byId(id).append(element('span', '', swatch, name));
  }
}

/** Clears the canvas, and has it take this size in the page's pixels. */
export function penFor(canvas: HTMLCanvasElement, width: number, height: number): CanvasRenderingContext2D {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  canvas.style.height = `${height}px`;
  const pen = canvas.getContext('2d') as CanvasRenderingContext2D;
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = '11px system-ui, sans-serif';
  pen.textBaseline = 'middle';
  return pen;
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}
