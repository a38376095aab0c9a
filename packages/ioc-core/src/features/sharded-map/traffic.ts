import type { Ioc } from '../../foundations/api/ioc.js';
import type { Deferrable, OrderPort } from '../../foundations/api/order-port.js';
import { portsOf } from '../../foundations/api/ports.js';
import { IocError } from '../../foundations/support/errors.js';
import {
  defineMessage,
  defineRequest,
  type MessageType,
  type RequestType,
} from '../../foundations/types/message-type.js';
import { type Cause, Causes } from './causes.js';
import { Gets } from './gets.js';
import { MapBarriers } from './map-barriers.js';
import type { MapKey } from './owner.js';
import { type Changes, PendingUpdates } from './pending-updates.js';
import type { Shard } from './shard.js';
import { tryEach } from './try-each.js';

/** How the sender merges, how many of the map's barriers it has passed, the number of its flush, and its `Changes`. */
type Shipment = [merge: string, passed: number, flush: number, deleted: MapKey[], keys: MapKey[], values: unknown[]];

/** Takes a map's changes and gets to their owners, in the order in which the program asked for them. */
export class Traffic implements Deferrable {
  readonly name: string;
  readonly pending: PendingUpdates;
  closed = false;
  private closing = false;
  private readonly port: OrderPort;
  private readonly barriers: MapBarriers;
  private readonly causes: Causes;
  private readonly gets: Gets;
  private readonly Change: MessageType<Shipment>;
  private readonly RoundTrip: RequestType<null, null>;
  private readonly Get: RequestType<[key: MapKey, causes: Cause[], passed: number], unknown>;
  /** Changes and gets of this rank's own keys. They wait too, since the program may be iterating `local`. */
  private readonly own: (() => void)[] = [];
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
    this.pending = new PendingUpdates(ioc.size, shard.merge, shard.mergeName === "'sum'", (owner) => this.book(owner));
    this.barriers = new MapBarriers(ioc, this.port, shard.name);
    this.causes = new Causes(ioc.rank, shard.name, this.port);
    this.gets = new Gets(shard, (rank) => ioc.request(rank, this.RoundTrip, null));
    ioc.on(this.Change, ([merge, passed, flush, deleted, keys, values], source) => {
      shard.checkMergeOf(source, merge);
      this.barriers.passUpTo(passed);
      this.apply(source, flush, { deleted, keys, values });
    });
    // Or a get could overtake the changes that came before this rank had made the map.
    this.port.catchUp(this.Change);
    ioc.on(this.Get, ([key, causes, passed], source) => {
      this.barriers.passUpTo(passed);
      return this.gets.answer(key, causes, source);
    });
    ioc.on(this.RoundTrip, () => null);
    this.barriers.listen();
  }

  get mayWait(): boolean {
    return this.own.length === 0;
  }

  /** Call this after each change. */
  hasRoom(): boolean {
    if (this.pending.full) {
      this.flush();
      this.congested ||= this.applyBooked;
    }
    const room = !this.congested;
    this.congested = false;
    return room;
  }

  get(key: MapKey, owner: number): Promise<unknown> {
    this.flush();
    const causes = this.causes.ofGetFrom(owner);
    if (owner !== this.ioc.rank) return this.ioc.request(owner, this.Get, [key, causes, this.barriers.passed]);
    this.book(owner);
    const value = new Promise((resolve) => this.own.push(() => resolve(this.gets.copy(key, causes, owner))));
    // The request has it wait, and fail, as a get of any other key does.
    return Promise.all([value, this.ioc.request(owner, this.RoundTrip, null)]).then(([found]) => found);
  }

  async take(): Promise<Map<MapKey, unknown>> {
    if (this.closing) throw this.closedError('take()');
    return this.barriers.enter('take()', () => this.shard.take());
  }

  /** Until the first barrier, handlers may still use the map. The second waits for what timers sent just before its end. */
  async close(): Promise<void> {
    if (this.closing) throw this.closedError('close()');
    this.closing = true;
    try {
      const closed = this.barriers.enter('close()', () => (this.closed = true));
      await Promise.all([closed, this.ioc.barrier().then(() => this.closed && this.free())]);
    } finally {
      this.closing = this.closed;
    }
  }

  closedError(call: string): IocError {
    const problem = `${call} came after close() of the sharded map '${this.shard.name}'.`;
    return new IocError('ERR_IOC_STATE', `${problem} Make a new map, which may have the same name.`);
  }

  sendDeferred(): void {
    this.sendBooked = false;
    this.flush();
  }

  precede(rank: number): boolean {
    return !this.closed && this.causes.tell(rank);
  }

  applyDeferred(): void {
    this.applyBooked = false;
    const changes = this.pending.take(this.ioc.rank);
    if (changes !== undefined) this.keepOwn(changes);
    tryEach(this.own.splice(0), (step) => step());
  }

  private free(): void {
    this.shard.entries.clear();
    this.port.forget(this, this.shard.name, [this.Change, this.Get, this.RoundTrip, this.barriers.Announcement]);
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

  private flush(): void {
    if (this.pending.empty) return;
    const others: [number, Changes][] = [];
    for (const [owner, changes] of this.pending.takeAll()) {
      if (owner === this.ioc.rank) this.keepOwn(changes);
      else others.push([owner, changes]);
    }
    if (others.length === 0) return;
    const flush = this.causes.flush(others.map(([owner]) => owner));
    tryEach(others, ([owner, changes]) => this.send(owner, flush, changes));
  }

  private keepOwn(changes: Changes): void {
    this.own.push(() => this.apply(this.ioc.rank, Infinity, changes));
  }

  private send(owner: number, flush: number, { deleted, keys, values }: Changes): void {
    const post = (number: number, ...changes: [MapKey[], MapKey[], unknown[]]): void => {
      const shipment: Shipment = [this.shard.mergeName, this.barriers.passed, number, ...changes];
      if (!this.port.send(owner, this.Change, shipment)) this.congested = true;
    };
    try {
      post(flush, deleted, keys, values);
    } catch {
      // `merge` may have made a value that cannot travel. Sent singly, only that one fails.
      // The flush counts as arrived only with the last message.
      try {
        post(flush - 0.5, deleted, [], []);
        tryEach(keys, (key, index) => post(flush - 0.5, [], [key], [values[index]]));
      } finally {
        post(flush, [], [], []);
      }
    }
  }

  private apply(source: number, flush: number, changes: Changes): void {
    this.gets.beforeChanges(source, changes);
    try {
      this.shard.apply(changes);
    } finally {
      this.gets.arrived(source, flush);
    }
  }
}
