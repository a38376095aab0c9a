// What fixtures/version-3.journal holds. Never change either: every later release must open that file.
// It began as version-2.journal, last written at `UPGRADED`, and then took the results of `stamped`.
import { defineRequest } from '../../dist/index.js';
import { sweeps as earlier } from './version-2.js';

export const UPGRADED = new Date('2026-01-01T00:00:00Z');

/** The files that lay in the working folder, each with its content and its time in seconds. */
export const files = { 'first.txt': ['one', 1_000_000], 'zwölf.txt': ['twelve', 2_000_000.5] };

export const stamped = {
  type: defineRequest('stamped'),
  inputs: ['first.txt', { both: 'zwölf.txt', and: 'first.txt', data: new Uint8Array(20_001) }, 'no file'],
};

/** Each result equals its input. */
export const sweeps = [...earlier, stamped];
