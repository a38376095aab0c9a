import { byRank } from '../../foundations/support/by-rank.js';
import { argumentError, damagedError, IocError } from '../../foundations/support/errors.js';
import { Queue } from '../../foundations/support/queue.js';
import { type Definition, definitionOf } from '../../foundations/types/message-type.js';
import { type Outgoing, outgoingOf } from '../../foundations/wire/outgoing.js';
import type { Terms } from '../../foundations/wire/record.js';
import type { RecordReader } from '../../foundations/wire/record-reader.js';
import type { StreamHandler } from './stream-handler.js';

export type Handler = (message: unknown, source: number, signal?: AbortSignal) => unknown;

/** A request that has been read, or a message that cannot start yet. */
export interface Delivery {
  readonly route: Route;
  /** Given up when the handler starts. */
  value: unknown;
  readonly source: number;
  readonly size: number;
  readonly call: number;
  /** It does not start after this time. */
  readonly deadline: number;
  readonly terms: Terms;
}

/** A message of a type that has no handler: as it came, or as it was decoded before the handler was removed. */
export interface Unclaimed {
  readonly message: RecordReader | Delivery;
  readonly binding: Binding;
  readonly since: number;
}

/** Messages that share a limit on how many of their handlers run at once. */
export class Limit {
  /** Handlers that have not settled. */
  active = 0;
  readonly held = new Queue<Delivery>();

  constructor(public concurrency: number) {}

  /** Whether the first of those that it holds could start. */
  get hasRoom(): boolean {
    return this.active < this.concurrency;
  }
}

/** Where the messages of one name go. */
export class Route extends Limit {
  handler: Handler | undefined = undefined;
  /** Whether the handler returns promises, once that is known. */
  isAsync: boolean | undefined = undefined;
  /** What the handler has done so far, by which `HandlerRuns` decides whether to follow it. */
  hasRun = false;
  promisesReturned = 0;
  makesCollectiveCalls = false;
  /** Running handlers that are past their timeout. */
  overdue = 0;
  definition: Definition | undefined = undefined;
  /** Made when the handler first gets a run of messages. */
  streamHandler: StreamHandler | undefined = undefined;
  readonly unclaimed = new Queue<Unclaimed>();
  /** The registry has let it go. Whatever still comes under its name gets a new route. */
  retired = false;

  constructor(readonly name: string) {
    super(Infinity);
  }
}

/** What one sender means by one type id. */
export interface Binding {
  readonly route: Route;
  readonly fingerprint: string;
  /** The handler's definition, once it is known to match the sender's. */
  definition: Definition | undefined;
}

/** Knows types by name, and by the short ids that stand for them on the wire. */
export class Registry {
  readonly routes = new Map<string, Route>();
  private readonly bindings: (Binding[] | undefined)[];
  private readonly ids = new Map<string, number>();
  private readonly freeIds: number[] = [];
  private readonly outgoingTypes = new WeakMap<object, Outgoing>();
  private lastType: unknown = this;
  private lastOutgoing: Outgoing | undefined = undefined;

  constructor(size: number) {
    this.bindings = byRank(size);
  }

  outgoing(type: unknown): Outgoing {
    if (type !== this.lastType) {
      this.lastOutgoing = this.outgoingTypes.get(type as object) ?? this.number(type);
      this.lastType = type;
    }
    return this.lastOutgoing as Outgoing;
  }

  messageType(type: unknown): Outgoing {
    const outgoing = this.outgoing(type);
    if (outgoing.replyCodec !== undefined) throw wrongKind(outgoing, 'has a reply. Use request()');
    return outgoing;
  }

  requestType(type: unknown): Outgoing {
    const outgoing = this.outgoing(type);
    if (outgoing.replyCodec === undefined) throw wrongKind(outgoing, 'has no reply. Use send(), or defineRequest');
    return outgoing;
  }

  addHandler(type: unknown, handler: Handler, concurrency: number): Route {
    const definition = checkedDefinitionOf(type);
    const route = this.route(definition.name);
    if (route.handler) {
      const advice = 'A type has one handler on each rank: combine the two, or give the types different names.';
      throw new IocError('ERR_IOC_DUPLICATE_HANDLER', `'${route.name}' has a handler already. ${advice}`);
    }
    route.handler = handler;
    route.isAsync = undefined;
    route.hasRun = false;
    route.promisesReturned = 0;
    route.definition = definition;
    route.concurrency = concurrency;
    return route;
  }

  /** Nothing if the type has no handler. */
  routeWithHandler(type: unknown): Route | undefined {
    const route = this.routes.get(checkedDefinitionOf(type).name);
    return route?.handler && route;
  }

  /**
   * Forgets a type that has no handler, and that this rank will not send again. Returns its id, if it had one. The next
   * new type gets that id, so its declaration replaces this one's on other ranks.
   */
  retire(type: unknown): number | undefined {
    const definition = checkedDefinitionOf(type);
    const route = this.routes.get(definition.name);
    if (route?.unclaimed.length === 0) route.retired = this.routes.delete(route.name);
    const id = this.ids.get(keyOf(definition));
    if (id === undefined) return undefined;
    this.ids.delete(keyOf(definition));
    this.freeIds.push(id);
    return id;
  }

  declare(source: number, id: number, declaration: unknown): void {
    const [name, fingerprint] = Array.isArray(declaration) ? (declaration as unknown[]) : [];
    if (typeof name !== 'string' || typeof fingerprint !== 'string' || id < 0) throw undeclared();
    this.bind(source, id, name, fingerprint);
  }

  binding(source: number, id: number): Binding {
    const binding = this.bindings[source]?.[id];
    if (binding === undefined) throw undeclared();
    return binding.route.retired ? this.bind(source, id, binding.route.name, binding.fingerprint) : binding;
  }

  /** The definition to decode with, or nothing while the type has no handler. */
  match(binding: Binding): Definition | undefined {
    const { name, definition } = binding.route;
    if (definition !== undefined && definition.fingerprint !== binding.fingerprint) {
      const advice = 'Define it once, in a module that every rank imports.';
      throw new IocError('ERR_IOC_SCHEMA_MISMATCH', `The two ranks define '${name}' differently. ${advice}`);
    }
    return (binding.definition = definition);
  }

  private bind(source: number, id: number, name: string, fingerprint: string): Binding {
    return ((this.bindings[source] ??= [])[id] = { route: this.route(name), fingerprint, definition: undefined });
  }

  private route(name: string): Route {
    let route = this.routes.get(name);
    if (!route) this.routes.set(name, (route = new Route(name)));
    return route;
  }

  private number(type: unknown): Outgoing {
    const definition = checkedDefinitionOf(type);
    const key = keyOf(definition);
    const id = this.ids.get(key) ?? this.freeIds.pop() ?? this.ids.size;
    this.ids.set(key, id);
    const outgoing = outgoingOf(type as object, id, definition);
    this.outgoingTypes.set(type as object, outgoing);
    return outgoing;
  }
}

function checkedDefinitionOf(type: unknown): Definition {
  const definition = definitionOf(type);
  if (!definition) throw argumentError('the type', 'made by defineMessage or defineRequest', type);
  return definition;
}

function keyOf({ fingerprint, name }: Definition): string {
  return `${fingerprint} ${name}`;
}

function wrongKind({ name }: Outgoing, advice: string): IocError {
  return new IocError('ERR_IOC_ARGUMENT', `The type '${name}' ${advice}.`);
}

function undeclared(): IocError {
  return damagedError('A record has no valid type');
}
