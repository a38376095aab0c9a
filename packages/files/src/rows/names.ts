import { Fault, quoted } from '../text/fault.js';
import type { Column } from './columns.js';

export const plainName = (name: string): string =>
  (/[^ -~]/.test(name) ? name.normalize('NFC') : name).trim().toLowerCase();

/** The columns that are not among a header's names. */
export function missingFrom(names: readonly string[], columns: readonly Column[]): Column[] {
  const present = new Set(names.map(plainName));
  return columns.filter(({ name }) => !present.has(plainName(name)));
}

/** Gives a quick test of whether a line's cells name all the columns. */
export function namingAll(columns: readonly Column[]): (cells: readonly string[]) => boolean {
  const wanted = [...new Set(columns.map(({ name }) => plainName(name)))];
  return (cells) => {
    if (cells.length < wanted.length) return false;
    const present = new Set(cells.map(plainName));
    return wanted.every((name) => present.has(name));
  };
}

/** Where each column stands among a header's names. */
export function placesAmong(names: readonly string[], columns: readonly Column[], remedy = ''): number[] {
  const missing = missingFrom(names, columns).map(({ name }) => quoted(name));
  if (missing.length > 0) {
    const present = [...names.slice(0, 30).map(quoted), ...(names.length > 30 ? ['…'] : [])].join(', ');
    throw new Fault(`There is no column ${missing.join(' or ')}. The file has ${present}.${remedy}`);
  }
  // A table of genes or sensors has tens of thousands of columns, too many to search for each.
  const byName = new Map<string, number[]>(columns.map(({ name }) => [plainName(name), []]));
  names.forEach((name, place) => byName.get(plainName(name))?.push(place));
  return columns.map(({ name }) => {
    const alike = byName.get(plainName(name)) ?? [];
    const places = alike.length > 1 ? alike.filter((place) => names[place].trim() === name.trim()) : alike;
    if (places.length === 1) return places[0];
    throw new Fault(`${alike.length} columns are named ${quoted(name)}. Rename all but one.`);
  });
}
