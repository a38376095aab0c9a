/// <reference lib="es2024.string" />
import { constants } from 'node:buffer';
import { tooLarge } from './failures.js';

/** Up to this many characters, a loop writes ASCII sooner than a call into Node does. */
export const SHORT_TEXT = 48;
/** Up to this many, V8 joins strings by copying, so a string read in a loop is flat. */
const FLAT_TEXT = 12;

export function isShortAscii(text: string): boolean {
  if (text.length > SHORT_TEXT) return false;
  let bits = 0;
  for (let i = 0; i < text.length; i++) bits |= text.charCodeAt(i);
  return bits < 0x80;
}

/** The size of the text as UTF-8, or undefined if it has a lone surrogate, which UTF-8 cannot hold. */
export function utf8Length(text: string): number | undefined {
  if (!text.isWellFormed()) return undefined;
  const length = Buffer.byteLength(text);
  // Node refuses to decode more bytes than this, however few characters they make.
  if (length > constants.MAX_STRING_LENGTH) throw tooLarge(`A string of ${length} bytes reaches 512 MiB`);
  return length;
}

export function readUtf8(bytes: Buffer, start: number, end: number): string {
  if (end - start > FLAT_TEXT) return bytes.toString('utf8', start, end);
  let text = '';
  for (let i = start; i < end; i++) {
    if (bytes[i] >= 0x80) return bytes.toString('utf8', start, end);
    text += String.fromCharCode(bytes[i]);
  }
  return text;
}

/** V8 keeps a longer string that was cut from another as a pointer into that one. */
export const SHORTEST_SLICE = 13;

/** An equal string that keeps no other alive. */
export function ownString(text: string): string {
  return text.length < SHORTEST_SLICE ? text : [text[0], text.slice(1)].join('');
}
