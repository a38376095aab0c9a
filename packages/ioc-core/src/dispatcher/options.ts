// The options of the calls that send, checked and with their defaults.
import type { BroadcastOptions, RequestAllOptions, SendOptions } from '../foundations/api/ioc.js';
import { checkAmount, checkBoolean, checkOptions, checkSignal, checkTimeout } from '../foundations/support/checks.js';
import type { ArrayHandling } from '../foundations/wire/outbox.js';

export interface CheckedRequestOptions extends ArrayHandling {
  readonly startWithin: number;
  readonly timeout: number | undefined;
  readonly signal: AbortSignal | undefined;
}

const KNOWN = {
  'send()': ['transfer'],
  'broadcast()': ['includeSelf', 'shared', 'transfer'],
  'request()': ['startWithin', 'signal', 'timeout', 'transfer'],
  'requestAll()': ['startWithin', 'shared', 'signal', 'timeout', 'transfer'],
};

export function transferOf(call: keyof typeof KNOWN, options: SendOptions | undefined): boolean {
  checkOptions(call, options, KNOWN[call]);
  checkBoolean('transfer', options?.transfer);
  return options?.transfer === true;
}

export function broadcastOptionsOf(options: BroadcastOptions | undefined): ArrayHandling & { includeSelf: boolean } {
  const transfer = transferOf('broadcast()', options);
  const { includeSelf = true, shared = false } = options ?? {};
  checkBoolean('includeSelf', includeSelf);
  checkBoolean('shared', shared);
  return { transfer, shared, includeSelf };
}

/** Throws the reason of a signal that has been aborted. */
export function requestOptionsOf(
  call: 'request()' | 'requestAll()',
  options: RequestAllOptions | undefined,
): CheckedRequestOptions {
  const transfer = transferOf(call, options);
  const { startWithin = Infinity, shared = false, timeout, signal } = options ?? {};
  checkAmount('startWithin', startWithin, 'milliseconds');
  checkBoolean('shared', shared);
  checkTimeout(timeout);
  checkSignal(signal);
  signal?.throwIfAborted();
  return { transfer, shared, startWithin, timeout, signal };
}
