import { inspect, isDeepStrictEqual } from 'node:util';
import { range } from '../../support/work.js';

const MERGES = { sums: (stored, value) => stored + value, latest: (_, value) => value };

export const emptyMaps = () => Object.fromEntries(Object.keys(MERGES).map((name) => [name, new Map()]));

export const show = (value) => inspect(value, { breakLength: Infinity, depth: 4 });

/** What one step must be seen to do, as its action tells it. */
export class StepModel {
  #step;
  #maps;
  #events;
  #expected = [];
  /** Names of notes that must come after all that the rank's earlier steps do. */
  fences = [];

  constructor({ size, hosts, tunedPool }, step, maps, events) {
    this.#step = step;
    this.#maps = maps;
    this.#events = events;
    this.size = size;
    this.hosts = hosts;
    this.ranks = range(size);
    /** Those of the step's pool on rank `step.by`. */
    this.workers = step.pool === 'tuned' ? tunedPool.workers : this.ranks.filter((r) => r !== step.by || size === 1);
  }

  /** One note, on one of `ranks`. A function in place of the value tests it, once the whole round has been modelled. */
  notes(what, value, ranks = [this.#step.by]) {
    this.#expected.push({ what, value, ranks });
  }

  /** One call of a handler, on one of `ranks`. */
  handles(name, n, ranks = this.ranks) {
    this.notes(`${name} began`, n, ranks);
    this.notes(`${name} ended`, n, ranks);
  }

  followsEarlierSteps(what) {
    this.fences.push(what);
  }

  /** For what the product is free to choose, such as a task's worker. */
  seen(what) {
    return this.#events.filter((event) => event.what === what);
  }

  ranksThatHandled(name) {
    return this.seen(`${name} began`).map(({ rank }) => rank);
  }

  update(name, key, value) {
    const map = this.#maps[name];
    map.set(key, map.has(key) ? MERGES[name](map.get(key), value) : value);
  }

  delete(name, key) {
    this.#maps[name].delete(key);
  }

  get(name, key) {
    return this.#maps[name].get(key);
  }

  /** Pairs what was observed with what is expected, and describes what is left of either. */
  *mismatches() {
    const left = [...this.#events];
    const missing = this.#expected.filter(({ what, value, ranks }) => {
      const fits = typeof value === 'function' ? value : (seen) => isDeepStrictEqual(seen, value);
      const index = left.findIndex((event) => event.what === what && ranks.includes(event.rank) && fits(event.value));
      if (index >= 0) left.splice(index, 1);
      return index < 0;
    });
    for (const { what, value, rank } of left) yield `rank ${rank} saw '${what}' with ${show(value)}`;
    for (const { what, value, ranks } of missing)
      yield `rank ${ranks.join(' or ')} should have seen '${what}' with ${typeof value === 'function' ? value : show(value)}`;
  }
}
