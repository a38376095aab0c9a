// Runs one rank's part of a program, and records what it observes. It judges nothing.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { actions } from './actions/index.js';
import { collectives } from './collectives.js';
import { createMap, endings } from './endings/index.js';
import { StepContext } from './step-context.js';
import { takeTrace, TRACE } from './traces.js';
import { HANDLER_OPTIONS, STALL_TIMEOUT_MS, typesOf } from './types.js';

/** There is no watchdog here: a job with a timer, even an unref'd one, is never stuck. */
const OPTIONS = { stallTimeout: STALL_TIMEOUT_MS, handlerTimeout: 60_000 };

class Rank {
  round = 0;
  events = [];
  /** For each round: when it ended here, and with which shards. */
  ends = [];
  #unawaited = [];
  #contexts;
  #folder;

  constructor(library, ioc, program) {
    const { createHostCache, createPool } = library;
    Object.assign(this, { library, ioc, program, types: typesOf(library) });
    this.maps = { sums: createMap(this, 'sums'), latest: createMap(this, 'latest') };
    /** Maps that the oracle does not follow. */
    this.scratch = library.createShardedMap(ioc, 'scratch');
    this.fields = library.createShardedMap(ioc, 'fields', { merge: { low: 'min', high: 'max', n: 'sum' } });
    this.pools = { plain: createPool(ioc), tuned: createPool(ioc, program.tunedPool) };
    this.cache = createHostCache(ioc, 'cache', (key) => {
      const [step, name, n] = JSON.parse(key);
      return this.#contexts[step].load(name, n);
    });
    this.#contexts = program.rounds.flatMap(({ steps }) => steps.map((step) => new StepContext(this, step)));
    for (const type of Object.keys(this.types)) this.listen(type);
    ioc.onStop(() => this.#endRound());
  }

  listen(type) {
    const handler = (message, _source, signal) => this.#contexts[message.step].handle(message, signal);
    this.ioc.on(this.types[type], handler, HANDLER_OPTIONS[type]);
  }

  /** The processes of one machine share this clock, so the oracle can compare the ranks' times. */
  now() {
    return { rank: this.ioc.rank, round: this.round, time: process.hrtime.bigint() };
  }

  folder() {
    return (this.#folder ??= mkdtempSync(join(tmpdir(), 'mpi-ioc-model-')));
  }

  async observe() {
    try {
      const results = await this.ioc.run(() => this.#main());
      await Promise.all(this.#unawaited);
      const trace = this.program.traced && this.ioc.rank === 0 ? takeTrace() : undefined;
      return { events: this.events, ends: this.ends, results, trace, stats: this.ioc.stats() };
    } finally {
      if (this.#folder) rmSync(this.#folder, { recursive: true, force: true });
    }
  }

  async #main() {
    const { rounds } = this.program;
    const results = [];
    for (const round of rounds) {
      for (const step of round.steps.filter(({ by }) => by === this.ioc.rank)) {
        const { prepare } = actions[step.action];
        if (prepare) await prepare(this.#contexts[step.id], step);
        const done = this.#run(step);
        if (step.awaited) await done;
        else this.#unawaited.push(done);
      }
      results.push(Promise.resolve(collectives[round.collective].call(this)).catch(String));
      if (!round.overlaps) await results.at(-1);
      // The end of the job has to wait for the last round.
      if (round === rounds.at(-1)) break;
      this.#endRound(await endings[round.ending].pass(this));
      endings[round.ending].after?.(this);
    }
    return Promise.all(results);
  }

  async #run(step) {
    const here = this.#contexts[step.id];
    try {
      await actions[step.action].run(here, step);
    } catch (error) {
      here.note('threw', `${error}`);
    }
  }

  #endRound(taken = {}) {
    // What a map still holds beside what was taken shows as a misplaced key, or a wrong value.
    const entriesOf = (name, map) =>
      [...(taken[name] ?? []), ...map.local].map(([key, value]) => ({ key, value, owner: map.ownerOf(key) }));
    const shards = Object.fromEntries(Object.entries(this.maps).map(([name, map]) => [name, entriesOf(name, map)]));
    this.ends.push({ ...this.now(), shards });
    this.round++;
  }
}

/** `library` is ioc-core's exports. Rejects if the job fails. */
export async function observeRank(library, transport, program) {
  const ioc = await library.createIoc({ transport, ...OPTIONS, ...(program.traced && { trace: TRACE }) });
  if (ioc.size !== program.size) throw new Error(`The program is for ${program.size} ranks, not ${ioc.size}.`);
  return new Rank(library, ioc, program).observe();
}
