import { join } from 'node:path';
import { range } from '../support/work.js';
import { actions } from './actions/index.js';
import { pause } from './pause.js';

/** What an action has at hand, for one step on one rank. Its messages name one of its handlers, and a number. */
export class StepContext {
  /** For whatever the action wants to remember on this rank. */
  kept = {};

  constructor(rank, step) {
    const { ioc, types, maps } = rank;
    Object.assign(this, { rank, step, ioc, types, maps });
    this.handlers = actions[step.action].handlers ?? {};
    this.names = Object.keys(this.handlers);
  }

  get pool() {
    return this.rank.pools[this.step.pool] ?? this.rank.library.createPool(this.ioc);
  }

  /** Tells the oracle. */
  note(what, value) {
    this.rank.events.push({ step: this.step.id, what, value, ...this.rank.now() });
  }

  message(name, n = 0) {
    return { step: this.step.id, handler: this.names.indexOf(name), n };
  }

  messages(name, count) {
    return range(count).map((n) => this.message(name, n));
  }

  send(to, name, n) {
    this.ioc.send(to, this.types.Tell, this.message(name, n));
  }

  request(to, name, n, options) {
    return this.ioc.request(to, this.types.Ask, this.message(name, n), options);
  }

  task(name, n, options) {
    return this.pool.run(this.types.Task, this.message(name, n), options);
  }

  /** What `handlers[name](here, step, n)` gives on this host's leader, through the host cache. */
  cached(name, n) {
    return this.rank.cache.get(JSON.stringify([this.step.id, name, n]));
  }

  load(name, n) {
    return this.handlers[name](this, this.step, n);
  }

  /** A path of the step's own. */
  file() {
    return join(this.rank.folder(), `${this.step.id}`);
  }

  /** Stays synchronous where it can, since the product treats such handlers apart. */
  handle(message, signal) {
    const name = this.names[message.handler];
    const call = () => this.handlers[name](this, this.step, message, signal);
    const ended = () => this.note(`${name} ended`, message.n);
    this.note(`${name} began`, message.n);
    let result;
    try {
      result = this.step.turns === 0 ? call() : pause(this.step.turns).then(call);
      return result instanceof Promise ? result.finally(ended) : result;
    } finally {
      if (!(result instanceof Promise)) ended();
    }
  }
}
