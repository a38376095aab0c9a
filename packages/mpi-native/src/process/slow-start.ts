// A start that waits for other ranks says so, once for each host.
import { addon } from '../addon/addon.js';
import { startLimitMs } from '../support/settings.js';
import { whoIs } from './report.js';

const PATIENCE_MS = 30_000;
// Ranks that began to wait together speak one after another, so that the first can silence the rest.
const STAGGER_MS = 20;

let speaker = { rank: undefined as number | undefined, place: 0 };
let waits = 0;

/** One wait for other ranks to do `what`. */
export class SlowStart {
  /** How long it may last in silence. */
  readonly patienceMs: number;
  readonly #id = waits++;
  readonly #text: string;

  /** `limitMs` is when the job will end, or zero for never. */
  constructor(what: string, limitMs = startLimitMs()) {
    this.patienceMs = Math.ceil(Math.min(PATIENCE_MS, limitMs / 2 || Infinity));
    const outlook = limitMs ? `The job ends after ${limitMs / 1000} s (MPI_IOC_START_TIMEOUT).` : 'It waits on.';
    this.#text = `${whoIs(speaker.rank)} has waited ${this.patienceMs / 1000} s for other ranks to ${what}. ${outlook}\n`;
  }

  /** Says who this rank is, and which one of its host's. */
  static speakAs(rank: number | undefined, place: number): void {
    speaker = { rank, place };
  }

  /** The addon prints it, so that it also works while JavaScript is blocked. */
  reportAfter(delayMs: number): void {
    addon().remark(this.#id, delayMs + speaker.place * STAGGER_MS, this.#text);
  }
}
