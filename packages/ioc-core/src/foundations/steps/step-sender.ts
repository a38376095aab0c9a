import { performance } from 'node:perf_hooks';
import { bytesOf } from '../codec/arrays.js';
import { PayloadWriter } from '../codec/payload-writer.js';
import { type Elements, plainClassOf, arrayOver } from '../codec/plain-arrays.js';
import { memoryOf } from '../codec/wire-codec.js';
import { carriesLists, type Heading, OUTSIDE, type Step } from '../protocol/collective-message.js';
import { type Channel, type Link, MAX_FRAME_BYTES } from '../transport/transport.js';
import type { Inbox } from '../wire/inbox.js';
import { Bytes, Kind, KIND_OFFSET } from '../wire/record.js';
import { At, Form, Mark, type Noted, PIECE_BYTES, shareCodec, Shift } from './format.js';

/** So many bytes are copied in a millisecond. Waiting for a peer pays for as long as a copy would take. */
export const BYTES_A_MS = 1e7;

/** A peer that has been at work on the call may pause so long, for a garbage collection or new pages. */
const HITCH_MS = 20;

const MOST_BYTES_IN_A_FRAME = MAX_FRAME_BYTES - Bytes.Header - At.Bytes;
const WRITER_BYTES = 2 ** 14;
const BYTE_ARRAY = plainClassOf(new Uint8Array(1));

/** For all the ranks of this process, since a link is done with a frame when `send` returns. */
const frame = memoryOf(Buffer.alloc(MAX_FRAME_BYTES));
let spareWriter: PayloadWriter | undefined;

/** What is left of an array that leaves in pieces. */
interface Outflow {
  readonly rank: number;
  readonly heading: Heading;
  readonly stable: boolean;
  rest: Uint8Array;
}

/**
 * Sends the steps of collective calls: through the link's channel if there is room, and otherwise as frames. Either way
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
    let word = heading.call | (step << Shift.Step) | (failed ? Mark.Failed : 0);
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
    if (array.byteLength > PIECE_BYTES && this.channel?.isNeighbour(rank) && this.schedule.reading)
      return this.sendInPieces(word, { rank, heading, stable, rest: bytesOf(array) });
    if (!this.sendInPlace(rank, heading, word, array, arrayClass))
      this.sendFrame(rank, heading, word, bytesOf(array), undefined, stable);
  }

  /** The same to several ranks, which share one encoding, and one snapshot of what goes as an attachment. */
  sendToAll(ranks: readonly number[], heading: Heading, step: Step, failed: boolean, value: unknown): void {
    const isDirect = (rank: number): boolean =>
      plainClassOf(value) < 0
        ? typeof value === 'number' || value === undefined
        : (value as Elements).byteLength <= MOST_BYTES_IN_A_FRAME || this.channel?.isNeighbour(rank) === true;
    const others = ranks.length === 1 ? [] : ranks.filter((rank) => !isDirect(rank));
    if (others.length > 1)
      this.sendEncoded(others, heading, heading.call | (step << Shift.Step) | (failed ? Mark.Failed : 0), value, false);
    for (const rank of ranks)
      if (others.length <= 1 || isDirect(rank)) this.send(rank, heading, step, failed, value, false);
  }

  private sendNumber(rank: number, heading: Heading, word: number, value: number): void {
    const { channel } = this;
    const claimed = channel === undefined ? -1 : channel.claim(rank, At.Bytes);
    const { view } = claimed < 0 ? frame : (channel as Channel);
    const at = claimed < 0 ? Bytes.Header : claimed;
    writeHead(view, at, heading, word);
    view.setFloat64(at + At.Value, value, true);
    this.sent++;
    if (claimed < 0) this.ship(rank, 0, undefined, true);
    else (channel as Channel).commit();
  }

  /** Returns whether there was room. */
  private sendInPlace(rank: number, heading: Heading, word: number, array: Elements, arrayClass: number): boolean {
    const { channel } = this;
    const bytes = array.byteLength;
    const at = channel === undefined || bytes > PIECE_BYTES ? -1 : channel.claim(rank, At.Bytes + bytes);
    if (channel === undefined || at < 0) return false;
    writeHead(channel.view, at, heading, word);
    arrayOver(arrayClass, channel.view.buffer, at + At.Bytes, bytes).set(array);
    channel.commit();
    this.sent++;
    return true;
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
        if (arrays !== undefined || !this.sendInPlace(rank, heading, word, bytes as unknown as Elements, BYTE_ARRAY))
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
      const piece = rest.subarray(0, PIECE_BYTES) as unknown as Elements;
      const hasGone = this.sendInPlace(rank, heading, Form.Piece << Shift.Form, piece, BYTE_ARRAY);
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
    writeHead(frame.view, Bytes.Header, heading, fits ? word : word | Mark.Attached);
    if (fits) frame.bytes.set(bytes, Bytes.Header + At.Bytes);
    this.sent++;
    this.ship(rank, fits ? bytes.length : 0, fits ? arrays : [...(arrays ?? []), bytes], stable);
  }

  private ship(rank: number, bytes: number, attachments: readonly Uint8Array[] | undefined, stable: boolean): void {
    frame.bytes[KIND_OFFSET] = Kind.Step;
    this.link.send(rank, frame.bytes, Bytes.Header + At.Bytes + bytes, attachments, stable, 'ahead');
  }
}

function writeHead(view: DataView, at: number, heading: Heading, word: number): void {
  view.setFloat64(at + At.Number, heading.number, true);
  view.setFloat64(at + At.Team, heading.team, true);
  view.setInt32(at + At.Root, heading.root, true);
  view.setInt32(at + At.Word, word, true);
}
