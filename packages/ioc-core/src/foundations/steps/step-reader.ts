import { attachmentAt, bytesOf } from '../codec/arrays.js';
import { arrayOver, type Elements, type FreshArrays, plainClassOf, takes } from '../codec/plain-arrays.js';
import { type Memory, memoryOf } from '../codec/wire-codec.js';
import { type CollectiveMessage, OUTSIDE } from '../protocol/collective-message.js';
import { damagedError } from '../support/errors.js';
import { totalBytes } from '../wire/record.js';
import { At, Form, Mark, type Noted, shareCodec, Shift } from './format.js';

/** An array whose pieces are coming. */
interface Inflow {
  readonly message: CollectiveMessage;
  readonly listed: boolean;
  /** The bytes that the rest goes to. They may be the program's, which can detach them. */
  readonly target: Uint8Array;
  came: number;
  readonly total: number;
}

/** Makes messages of the steps that come. */
export class StepReader {
  received = 0;
  /** By source. */
  private readonly inflows = new Map<number, Inflow>();

  /** `landingOf` gives the program's own array, if a step's pieces may go straight there. */
  constructor(
    private readonly arrays: FreshArrays,
    private readonly landingOf: (message: CollectiveMessage) => Elements | undefined,
  ) {}

  /** Gives nothing while pieces of the value are missing. */
  read(
    source: number,
    memory: Memory,
    at: number,
    length: number,
    attachments: readonly Uint8Array[] | undefined,
  ): CollectiveMessage | undefined {
    if (length < At.Bytes) throw damagedError('A step of a collective call is cut short');
    const { view } = memory;
    const word = view.getInt32(at + At.Word, true);
    const form: Form = word >> Shift.Form;
    const message: CollectiveMessage = {
      source,
      team: view.getFloat64(at + At.Team, true),
      number: view.getFloat64(at + At.Number, true),
      call: word & 0xff,
      root: view.getInt32(at + At.Root, true),
      subject: undefined,
      callers: OUTSIDE,
      step: (word >> Shift.Step) & 0xf,
      failed: (word & Mark.Failed) !== 0,
      value: view.getFloat64(at + At.Value, true),
      borrowed: false,
      size: length,
    };
    this.received++;
    const listed = (word & Mark.Listed) !== 0;
    if (form === Form.Nothing) message.value = undefined;
    if (form > Form.Number) return this.readBytes(message, word, memory, at, attachments);
    if (listed) message.value = [message.value];
    return message;
  }

  /** For a message that is to outlast the link's next `receive`. */
  owned(message: CollectiveMessage): CollectiveMessage {
    if (message.borrowed) message.value = this.arrays.copyOf(message.value as Elements, plainClassOf(message.value));
    message.borrowed = false;
    return message;
  }

  /** The program's arrays are its own again, and the pieces that are still to come are dropped. */
  abandon(): void {
    this.inflows.clear();
  }

  private readBytes(
    message: CollectiveMessage,
    word: number,
    memory: Memory,
    at: number,
    attachments: readonly Uint8Array[] | undefined,
  ): CollectiveMessage | undefined {
    const form: Form = word >> Shift.Form;
    if (word & Mark.InPieces) return void this.expect(message, word, message.value as number);
    const attached = word & Mark.Attached ? attachmentAt(attachments, (attachments?.length ?? 0) - 1) : undefined;
    const buffer = attached === undefined ? memory.view.buffer : attached.buffer;
    const start = attached === undefined ? at + At.Bytes : 0;
    const bytes = attached === undefined ? message.size - At.Bytes : attached.length;
    if (attachments !== undefined) message.size += totalBytes(attachments);
    if (form === Form.Piece) return this.add(message.source, new Uint8Array(buffer, start, bytes));
    if (form !== Form.Encoded) {
      message.value = arrayOver(form - Form.Array, buffer, start, bytes);
      message.borrowed = attached === undefined;
    } else {
      const body = shareCodec.read(attached ? memoryOf(attached) : memory, start, start + bytes, attachments);
      if (word & Mark.Noted) [message.value, message.subject, message.callers] = body as Noted;
      else message.value = body;
    }
    if (word & Mark.Listed) message.value = [this.owned(message).value];
    return message;
  }

  private expect(message: CollectiveMessage, word: number, total: number): void {
    const arrayClass = (word >> Shift.Form) - Form.Array;
    const listed = (word & Mark.Listed) !== 0;
    const landing = listed ? undefined : this.landingOf(message);
    const array = landing && takes(landing, arrayClass, total) ? landing : this.arrays.blank(arrayClass, total);
    message.value = array;
    message.size += total;
    this.inflows.set(message.source, { message, listed, target: bytesOf(array), came: 0, total });
  }

  private add(source: number, piece: Uint8Array): CollectiveMessage | undefined {
    const inflow = this.inflows.get(source);
    if (inflow === undefined) return undefined;
    const { message, target, total } = inflow;
    if (target.length === total) target.set(piece, inflow.came);
    if ((inflow.came += piece.length) < total) return undefined;
    this.inflows.delete(source);
    if (inflow.listed) message.value = [message.value];
    return message;
  }
}
