// How a step of a collective call reaches its peer: in place, through the link's channel, if it is plain and there is
// room, and otherwise as a frame.
import { VIEW_CLASSES } from '../codec/arrays.js';
import { copyOfArray, type Elements, plainClassOf } from '../codec/plain-arrays.js';
import { carriesLists, type CollectiveMessage, OUTSIDE } from '../protocol/collective-message.js';
import type { Channel } from '../transport/transport.js';
import { readHead, writeHead } from './collective-codec.js';

const enum Form {
  Nothing,
  Number,
  /** This, plus the index of its class. */
  Array,
  /** A flag: the value is a list of this one item. */
  Listed = 0x80,
}

/** Offsets in a step, after its head. The first two share a cache line with it, and an array begins the next. */
const enum At {
  Form = 23,
  Number = 24,
  Array = 48,
}

/** Returns whether it has gone. */
export function sendInPlace(channel: Channel, rank: number, message: CollectiveMessage): boolean {
  if (message.subject !== undefined || message.callers !== OUTSIDE) return false;
  const listed = carriesLists(message.call) && Array.isArray(message.value) && message.value.length === 1;
  const value = listed ? (message.value as unknown[])[0] : message.value;
  const arrayClass = typeof value === 'object' ? plainClassOf(value) : -1;
  if (arrayClass < 0 && value !== undefined && typeof value !== 'number') return false;
  const at = channel.claim(rank, At.Array + (arrayClass < 0 ? 0 : (value as Elements).byteLength));
  if (at < 0) return false;
  const { view } = channel;
  const form = value === undefined ? Form.Nothing : arrayClass < 0 ? Form.Number : Form.Array + arrayClass;
  writeHead(view, at, message, false);
  view.setUint8(at + At.Form, listed ? form | Form.Listed : form);
  if (typeof value === 'number') view.setFloat64(at + At.Number, value, true);
  else if (arrayClass >= 0) arrayAt(channel, at, arrayClass, (value as Elements).byteLength).set(value as Elements);
  channel.commit();
  return true;
}

export function readInPlace(channel: Channel, at: number, length: number): CollectiveMessage {
  const { view } = channel;
  const form = view.getUint8(at + At.Form) & ~Form.Listed;
  const listed = view.getUint8(at + At.Form) >= Form.Listed;
  const message = readHead(view, at);
  if (form === Form.Number) message.value = view.getFloat64(at + At.Number, true);
  if (form >= Form.Array) message.value = arrayAt(channel, at, form - Form.Array, length - At.Array);
  message.borrowed = form >= Form.Array;
  if (listed) message.value = [owned(message).value];
  return message;
}

/** For a message that is to outlast the link's next `receive`. */
export function owned(message: CollectiveMessage): CollectiveMessage {
  if (message.borrowed) message.value = copyOfArray(message.value as Elements);
  message.borrowed = false;
  return message;
}

function arrayAt({ buffer }: Channel, at: number, arrayClass: number, bytes: number): Elements {
  const View = VIEW_CLASSES[arrayClass] as Float64ArrayConstructor;
  return new View(buffer, at + At.Array, bytes / View.BYTES_PER_ELEMENT);
}
