import { Fault, quoted } from '../text/fault.js';
import { plainName } from './names.js';
import type { RecordCutter } from './record-cutter.js';

const sketchOf = (lastCode: number, length: number): number => ((lastCode & 127) << 5) | (length & 31);

/** A byte order mark in the middle of a file hides the quotes of the cell after it. */
function namesOf(cells: readonly string[]): string[] {
  const names = cells.map((cell) => plainName(cell).replace(/^"(.*)"$|^#+ */, '$1'));
  while (names.at(-1) === '') names.pop();
  return cells[0] === '#' ? names.slice(1) : names;
}

/** Knows a file's header when it comes again, as in files that were joined or appended to. */
export class RepeatedHeader {
  private readonly names: readonly string[];
  /** The cell to look at first, and what it must be like to be any of the names. */
  private readonly probe: number;
  private readonly sketches = new Uint8Array(4096);

  /** `readsText`: whether the header's cells would pass for a row's. */
  constructor(
    private readonly header: readonly string[],
    private readonly inQuotes: readonly boolean[],
    private readonly readsText: boolean,
  ) {
    // Names such as 0, 1, 2 are just as likely to be a row.
    const telling = header.some((name) => Number.isNaN(Number(name)));
    this.names = telling ? namesOf(header) : [];
    this.probe = Math.max(0, this.names.length - 1);
    for (const name of telling ? header : [])
      for (const written of this.probe > 0
        ? [name, name.toLowerCase(), name.toUpperCase(), ` ${name}`]
        : [name, `\ufeff${name}`, `\ufeff"${name}"`, `# ${name}`])
        this.sketches[sketchOf(written.charCodeAt(written.length - 1), written.length)] = 1;
  }

  /** A quick test for a record of the usual width. */
  mayBe(bounds: Int32Array, codes: Uint8Array): boolean {
    const end = bounds[2 * this.probe + 1];
    const length = end - bounds[2 * this.probe];
    return length > 0 && this.sketches[sketchOf(codes[end - 1], length)] === 1;
  }

  is(record: RecordCutter): boolean {
    const { names, probe } = this;
    if (probe > 0 && probe < record.count && !names.includes(plainName(record.cell(probe)))) return false;
    const found = namesOf(record.cells());
    if (names.length === 0 || found.length !== names.length || this.isQuotedAsRow(record)) return false;
    if (found.every((name, place) => name === names[place])) {
      if (names.length > 1 || !this.readsText) return true;
      if (record.cell(0).replace(/^\ufeff"?|"$/g, '') !== this.header[0]) return false;
      const remedy = 'To get every line, the first too, give header: false or use forEachLine.';
      throw new Fault(`${quoted(record.cell(0))} may be a value, or the header once more. ${remedy}`);
    }
    if (!names.every((name) => found.includes(name))) return false;
    throw new Fault('The header comes again, with its columns in another order. Keep the tables in separate files.');
  }

  /** Quotes that the header lacks mark a row, unless they look like those of a program that quotes every name. */
  private isQuotedAsRow(record: RecordCutter): boolean {
    const { inQuotes, names } = this;
    const cells = record.cells();
    if (!cells.some((_, place) => record.isQuoted(place) && !inQuotes[place])) return false;
    if (cells.length === 1 || inQuotes.includes(true)) return true;
    return !cells.every((cell, place) =>
      record.isQuoted(place) ? names.includes(cell.toLowerCase()) : cell.startsWith('\ufeff'),
    );
  }
}
