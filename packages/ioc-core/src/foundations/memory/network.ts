import { Deferred } from '../support/deferred.js';
import { Queue } from '../support/queue.js';
import type { Arrival, Link, LinkEvents } from '../transport/transport.js';
import { SeededDelays } from './seeded-delays.js';

interface Frame extends Arrival {
  readonly bytes: Uint8Array;
}

interface Port {
  readonly frames: Queue<Frame>;
  events: LinkEvents | undefined;
  watching: boolean;
}

const nothing = (): undefined => undefined;

/** The links of one job, all in this process. */
export class Network {
  private readonly ports: Port[];
  private readonly delays: SeededDelays | undefined;
  private readonly allClosed = new Deferred();
  private closed = 0;
  private failure: Error | undefined;

  constructor(
    private readonly hostNames: readonly string[],
    seed: number | undefined,
  ) {
    this.ports = hostNames.map(() => ({ frames: new Queue(), events: undefined, watching: false }));
    this.delays = seed === undefined ? undefined : new SeededDelays(seed);
  }

  connect(rank: number, events: LinkEvents): Link {
    const { hostNames, failure } = this;
    const port = this.ports[rank];
    port.events = events;
    if (failure) setImmediate(() => events.failed(failure));
    const send: Link['send'] = (destination, bytes, length, attachments) =>
      this.carry(destination, {
        source: rank,
        length,
        at: -1,
        bytes: new Uint8Array(bytes.subarray(0, length)),
        attachments: attachments?.map((array) => new Uint8Array(array)),
      });
    return {
      rank,
      size: hostNames.length,
      hostNames,
      repeatable: this.delays !== undefined,
      channel: undefined,
      send,
      append: send,
      flush: nothing,
      receive: (into, offset) => {
        const frame = port.frames.shift();
        if (frame) into.set(frame.bytes, offset);
        return frame;
      },
      watch: () => {
        port.watching = true;
        if (port.frames.length > 0) notify(port);
      },
      seal: nothing,
      spread: nothing,
      unseal: nothing,
      noteArray: nothing,
      combine: () => false,
      holding: nothing,
      worldRankOf: (other) => other,
      suspendedMs: () => 0,
      unref: () => false,
      ref: nothing,
      close: () => {
        port.watching = false;
        if (++this.closed === hostNames.length) this.allClosed.resolve();
        return this.allClosed.promise;
      },
      abort: (error) => {
        this.failure ??= error;
        for (const other of this.ports) other.events?.failed(error);
      },
    };
  }

  private carry(destination: number, frame: Frame): void {
    const port = this.ports[destination];
    const deliver = (): void => {
      port.frames.push(frame);
      notify(port);
    };
    if (this.delays) this.delays.schedule(frame.source * this.ports.length + destination, deliver);
    else deliver();
  }
}

function notify(port: Port): void {
  if (!port.watching) return;
  port.watching = false;
  setImmediate(() => port.events?.readable());
}
