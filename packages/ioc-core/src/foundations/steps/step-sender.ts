import { performance } from 'node:perf_hooks';
import { bytesOf } from '../codec/arrays.js';
import { PayloadWriter } from '../codec/payload-writer.js';
import { type Elements, plainClassOf } from '../codec/plain-arrays.js';
import { memoryOf } from '../codec/wire-codec.js';
import { carriesLists, type Heading, OUTSIDE, type Step } from '../protocol/collective-message.js';
import { type Link, MAX_FRAME_BYTES } from '../transport/transport.js';
import type { Inbox } from '../wire/inbox.js';
import { Bytes, Kind, KIND_OFFSET } from '../wire/record.js';
import { At, Form, Mark, type Noted, PIECE_BYTES, shareCodec, Shift } from './format.js';

/** So many bytes are copied in a millisecond. Waiting for a peer pays for as long as a copy would take. */
export const BYTES_A_MS = 1e7;

/** A peer that has been at work on the call may pause so long, for a garbage collection or new pages. */
const HITCH_MS = 20;

const MOST_BYTES_IN_A_FRAME = MAX_FRAME_BYTES - Bytes.Header - At.Bytes;
/** The addon knows no later class. */
const LAST_CLASS_IN_PLACE = plainClassOf(new BigUint64Array(1));
const WRITER_BYTES = 2 ** 14;
/** Fewer are copied through a frame more quickly than they can be viewed where they lie. */
const FEWEST_BYTES_IN_PLACE = 2 ** 9;

/** For all the ranks of this process, since a link is done with a frame when `send` returns. */
const frame = memoryOf(Buffer.alloc(MAX_FRAME_BYTES));
const head = frame.bytes.subarray(Bytes.Header, Bytes.Header + At.Bytes);
frame.bytes[KIND_OFFSET] = Kind.Step;
let spareWriter: PayloadWriter | undefined;

/** What is left of an array that leaves in pieces. */
interface Outflow {
  readonly rank: number;
  readonly heading: Heading;
  readonly stable: boolean;
  rest: Uint8Array;
}

/**
 * Sends the steps of collective calls: arrays through the link's channel if there is room, and all else as frames. Either way
 * they pass the messages that wait, and the value is the caller's again on return, unless it is said to be `stable`.
 */
export class StepSender {
  sent = 0;
  private readonly channel = this.link.channel;
  private outflow: Outflow | undefined = undefined;

  constructor(
    private readonly link: Link,
    private readonly inbox: Pick<Inbox, 'pull'>,
    private readonly schedule: { readonly reading: boolean },
  ) {}

  /** Throws if the value cannot travel. With `stable`, its arrays do not change until they have arrived. */
  send(rank: number, heading: Heading, step: Step, failed: boolean, value: unknown, stable: boolean): void {
    // Nothing may come between the pieces of an array.
    if (this.outflow !== undefined) this.sendRest();
    let word = wordOf(heading, step, failed);
    if (heading.subject !== undefined || heading.callers !== OUTSIDE)
      return this.sendEncoded([rank], heading, word, value, stable);
    let item = value;
    if (carriesLists(heading.call) && Array.isArray(value) && value.length === 1) {
      item = value[0];
      word |= Mark.Listed;
    }
    if (typeof item === 'number') return this.sendNumber(rank, heading, word | (Form.Number << Shift.Form), item);
    if (item === undefined) return this.sendNumber(rank, heading, word, 0);
    const arrayClass = plainClassOf(item);
    if (arrayClass < 0) return this.sendEncoded([rank], heading, word, item, stable);
    word |= (Form.Array + arrayClass) << Shift.Form;
    const array = item as Elements;
    const bytes = array.byteLength;
    if (bytes > PIECE_BYTES && this.channel?.isNeighbour(rank) && this.schedule.reading)
      return this.sendInPieces(word, { rank, heading, stable, rest: bytesOf(array) });
    const mayLie = bytes >= FEWEST_BYTES_IN_PLACE && bytes <= PIECE_BYTES && arrayClass <= LAST_CLASS_IN_PLACE;
    if (!mayLie || !this.sendInPlace(rank, heading, word, array))
      this.sendFrame(rank, heading, word, bytesOf(array), undefined, stable);
  }

  /** The same to several ranks, which share one encoding, and one snapshot of what goes as an attachment. */
  sendToAll(ranks: readonly number[], heading: Heading, step: Step, failed: boolean, value: unknown): void {
    const isDirect = (rank: number): boolean =>
      plainClassOf(value) < 0
        ? typeof value === 'number' || value === undefined
        : (value as Elements).byteLength <= MOST_BYTES_IN_A_FRAME || this.channel?.isNeighbour(rank) === true;
    const others = ranks.length === 1 ? [] : ranks.filter((rank) => !isDirect(rank));
    if (others.length > 1) this.sendEncoded(others, heading, wordOf(heading, step, failed), value, false);
    for (const rank of ranks)
      if (others.length <= 1 || isDirect(rank)) this.send(rank, heading, step, failed, value, false);
  }

  private sendNumber(rank: number, heading: Heading, word: number, value: number): void {
    writeHead(heading, word);
    frame.view.setFloat64(Bytes.Header + At.Value, value, true);
    this.sent++;
    this.link.send(rank, frame.bytes, Bytes.Header + At.Bytes, undefined, true, 'ahead');
  }

  /** Returns whether there was room. */
  private sendInPlace(rank: number, heading: Heading, word: number, array: ArrayBufferView): boolean {
    writeHead(heading, word);
    const hasGone = this.channel?.put(rank, head, array) === true;
    if (hasGone) this.sent++;
    return hasGone;
  }

  private sendEncoded(
    ranks: readonly number[],
    heading: Heading,
    given: number,
    value: unknown,
    stable: boolean,
  ): void {
    this.sendRest();
    const { subject, callers } = heading;
    const noted = subject !== undefined || callers !== OUTSIDE;
    const word = given | (Form.Encoded << Shift.Form) | (noted ? Mark.Noted : 0);
    // A getter may make a call of its own.
    const out = spareWriter ?? new PayloadWriter(WRITER_BYTES);
    spareWriter = undefined;
    try {
      shareCodec.write(out, noted ? ([value, subject, callers] satisfies Noted) : value);
      let bytes: Uint8Array = new Uint8Array(out.view.buffer, 0, out.position);
      if (bytes.length > MOST_BYTES_IN_A_FRAME) bytes = bytes.slice();
      const snapshot = !stable && ranks.length > 1;
      const arrays = snapshot ? out.attachments?.map((array) => array.slice()) : out.attachments;
      for (const rank of ranks)
        this.sendFrame(rank, heading, word, bytes, arrays, stable || snapshot || arrays === undefined);
    } finally {
      out.reset();
      spareWriter = out;
    }
  }

  /** Reads meanwhile, since the peer may be doing the same. What a late peer leaves is the link's to send. */
  private sendInPieces(word: number, outflow: Outflow): void {
    const { rank, heading } = outflow;
    this.sendNumber(rank, heading, word | Mark.InPieces, outflow.rest.length);
    this.outflow = outflow;
    let patienceMs = outflow.rest.length / BYTES_A_MS;
    for (let waitsSince = 0; this.outflow === outflow;) {
      const { rest } = outflow;
      const piece = rest.subarray(0, PIECE_BYTES);
      const hasGone = this.sendInPlace(rank, heading, Form.Piece << Shift.Form, piece);
      if (hasGone && piece.length === rest.length) return (this.outflow = undefined);
      if (hasGone) outflow.rest = rest.subarray(PIECE_BYTES);
      const hasCome = this.inbox.pull(!hasGone, true);
      if (hasCome || (hasGone && waitsSince > 0)) patienceMs = Math.max(patienceMs, HITCH_MS);
      if (hasGone) waitsSince = 0;
      else if (performance.now() > (waitsSince ||= performance.now()) + patienceMs) this.sendRest();
    }
  }

  private sendRest(): void {
    if (this.outflow === undefined) return;
    const { rank, heading, rest, stable } = this.outflow;
    this.outflow = undefined;
    this.sendFrame(rank, heading, Form.Piece << Shift.Form, rest, undefined, stable);
  }

  private sendFrame(
    rank: number,
    heading: Heading,
    word: number,
    bytes: Uint8Array,
    arrays: readonly Uint8Array[] | undefined,
    stable: boolean,
  ): void {
    const fits = bytes.length <= MOST_BYTES_IN_A_FRAME;
    writeHead(heading, fits ? word : word | Mark.Attached);
    if (fits) frame.bytes.set(bytes, Bytes.Header + At.Bytes);
    const attachments = fits ? arrays : [...(arrays ?? []), bytes];
    this.sent++;
    this.link.send(
      rank,
      frame.bytes,
      Bytes.Header + At.Bytes + (fits ? bytes.length : 0),
      attachments,
      stable,
      'ahead',
    );
  }
}

/** A step's word, still without its form. */
function wordOf({ call }: Heading, step: Step, failed: boolean): number {
  return call | (step << Shift.Step) | (failed ? Mark.Failed : 0);
}

function writeHead({ number, team, root }: Heading, word: number): void {
  const { view } = frame;
  view.setFloat64(Bytes.Header + At.Number, number, true);
  view.setFloat64(Bytes.Header + At.Team, team, true);
  view.setInt32(Bytes.Header + At.Root, root, true);
  view.setInt32(Bytes.Header + At.Word, word, true);
}
