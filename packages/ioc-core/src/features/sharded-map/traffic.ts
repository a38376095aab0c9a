import type { Ioc } from '../../foundations/api/ioc.js';
import type { Deferrable, OrderPort } from '../../foundations/api/order-port.js';
import { portsOf } from '../../foundations/api/ports.js';
import { Deferred } from '../../foundations/support/deferred.js';
import { IocError } from '../../foundations/support/errors.js';
import {
  defineMessage,
  defineRequest,
  type MessageType,
  type RequestType,
} from '../../foundations/types/message-type.js';
import { type Column, packKeys, unpack } from './columns.js';
import type { MapKey } from './owner.js';
import { type Changes, PendingUpdates } from './pending-updates.js';
import type { Shard } from './shard.js';
import { tryEach } from './try-each.js';

/** How the sender merges, and its `Changes`. */
type Shipment = [merge: string, deleted: MapKey[], keys: Column<MapKey>, values: Column<unknown>];

/** Takes a map's changes and gets to their owners, in the order in which the program asked for them. */
export class Traffic implements Deferrable {
  readonly name: string;
  readonly pending: PendingUpdates;
  closed = false;
  private closing = false;
  private readonly port: OrderPort;
  private readonly Change: MessageType<Shipment>;
  private readonly RoundTrip: RequestType<null, null>;
  private readonly Get: RequestType<MapKey, unknown>;
  /** Changes and gets of this rank's own keys. They wait too, since the program may be iterating `local`. */
  private readonly own: (() => void)[] = [];
  /** The port's `round` at this rank's last change. */
  private changedIn = -1;
  private sendBooked = false;
  private applyBooked = false;
  /** A flush has found no room, and the program has not been told yet. */
  private congested = false;

  constructor(
    private readonly ioc: Ioc,
    private readonly shard: Shard,
  ) {
    this.name = `sharded map: ${shard.name}`;
    this.port = portsOf(ioc).order;
    this.Change = defineMessage(this.name);
    this.Get = defineRequest(`get from ${this.name}`);
    this.RoundTrip = defineRequest(`round trip of ${this.name}`);
    this.pending = new PendingUpdates(ioc.size, shard.merger, this);
    ioc.on(this.Change, ([merge, deleted, keys, values], source) => {
      shard.checkMergeOf(source, merge);
      shard.apply(deleted, unpack(keys), shard.merger.unpack(values));
    });
    // Or a get could overtake the changes that came before this rank had made the map.
    this.port.catchUp(this.Change);
    ioc.on(this.Get, (key) => this.read(key));
    ioc.on(this.RoundTrip, () => null);
  }

  get mayWait(): boolean {
    return this.own.length === 0;
  }

  onOwner(owner: number): void {
    this.book(owner);
    this.changedIn = this.port.round;
  }

  /** Call this after each change. */
  hasRoom(): boolean {
    if (this.pending.full) {
      this.port.sendNow();
      this.keepOwn(this.pending.take(this.ioc.rank));
      this.congested ||= this.applyBooked;
    }
    const room = !this.congested;
    this.congested = false;
    return room;
  }

  get(key: MapKey, owner: number): Promise<unknown> {
    const { rank } = this.ioc;
    if (owner !== rank) {
      this.port.sendNow();
      return this.ioc.request(owner, this.Get, key);
    }
    this.book(rank);
    this.keepOwn(this.pending.take(rank));
    const turn = new Deferred<unknown>();
    this.own.push(() => {
      try {
        const found = this.read(key);
        turn.resolve(found === undefined ? found : this.shard.merger.copy(found));
      } catch (error) {
        turn.reject(error);
      }
    });
    // The request has it wait, and fail, as a get of any other key does.
    return Promise.all([turn.promise, this.ioc.request(owner, this.RoundTrip, null)]).then(([found]) => found);
  }

  /** The program reads `local`: one key, or `whole`. */
  look(whole: boolean): void {
    this.port.seeUpdates();
    if (!whole || !this.port.isUnsettled(this.changedIn)) return;
    const problem = `The size or entries of local were read while updates of the sharded map '${this.shard.name}' may be on their way.`;
    throw new IocError('ERR_IOC_STATE', `${problem} First await ioc.barrier() on every rank, or ioc.whenIdle().`);
  }

  async take(): Promise<Map<MapKey, unknown>> {
    if (this.closing) throw this.closedError('take()');
    return this.barrier('take()', () => this.shard.take());
  }

  /** Until the first barrier, handlers may still use the map. The second waits for what timers sent just before its end. */
  async close(): Promise<void> {
    if (this.closing) throw this.closedError('close()');
    this.closing = true;
    try {
      const closed = this.barrier('close()', () => (this.closed = true));
      await Promise.all([closed, this.ioc.barrier().then(() => this.closed && this.free())]);
    } finally {
      this.closing = this.closed;
    }
  }

  closedError(call: string): IocError {
    const problem = `${call} came after close() of the sharded map '${this.shard.name}'.`;
    return new IocError('ERR_IOC_STATE', `${problem} Make a new map, which may have the same name.`);
  }

  takeDeferred(): [number, () => void][] {
    const senders: [number, () => void][] = [];
    this.sendBooked = false;
    for (const [owner, changes] of this.pending.takeAll()) {
      if (owner === this.ioc.rank) this.keepOwn(changes);
      else senders.push([owner, () => this.send(owner, changes)]);
    }
    return senders;
  }

  applyDeferred(): void {
    this.applyBooked = false;
    this.keepOwn(this.pending.take(this.ioc.rank));
    tryEach(this.own.splice(0), (step) => step());
  }

  private barrier<T>(call: string, onPassed: () => T): Promise<T> {
    this.port.admit(call);
    return portsOf(this.ioc).barrier(`${call} of the sharded map '${this.shard.name}'`, onPassed);
  }

  private free(): void {
    this.shard.entries.clear();
    this.port.forget([this.Change, this.Get, this.RoundTrip]);
  }

  private book(owner: number): void {
    const own = owner === this.ioc.rank;
    if (own ? this.applyBooked : this.sendBooked) return;
    this.port.admit('A call of a sharded map');
    if (own) this.port.applyLater(this);
    else this.port.sendLater(this);
    this.applyBooked ||= own;
    this.sendBooked ||= !own;
  }

  private read(key: MapKey): unknown {
    this.port.seeUpdates();
    return this.shard.get(key);
  }

  private keepOwn(changes: Changes | undefined): void {
    if (changes !== undefined) this.own.push(() => this.shard.apply(changes.deleted, changes.keys, changes.values));
  }

  private send(owner: number, { deleted, keys, values }: Changes): void {
    const { merger } = this.shard;
    const post = (gone: MapKey[], changed: MapKey[], to: unknown[]): void => {
      const shipment: Shipment = [merger.name, gone, packKeys(changed), merger.pack(to)];
      if (!this.port.sendAhead(owner, this.Change, shipment)) this.congested = true;
    };
    try {
      post(deleted, keys, values);
    } catch {
      // `merge` may have made a value that cannot travel. Sent singly, only that one fails.
      post(deleted, [], []);
      tryEach(keys, (key, index) => post([], [key], [values[index]]));
    }
  }
}
