import type { Ioc } from '../../foundations/api/ioc.js';
import { portsOf } from '../../foundations/api/ports.js';
import type { Parent } from '../../foundations/api/task-port.js';
import {
  checkAmount,
  checkBoolean,
  checkCount,
  checkFunction,
  checkOptions,
  checkRank,
  checkSignal,
  checkTimeout,
} from '../../foundations/support/checks.js';
import { argumentError, IocError } from '../../foundations/support/errors.js';
import { scramble } from '../../foundations/support/scramble.js';
import { indexOfHost } from '../../foundations/transport/hosts.js';
import { definitionOf, type RequestType } from '../../foundations/types/message-type.js';
import { Capacities, type Resources } from './capacity/capacities.js';
import { CapacityScheduler } from './capacity/capacity-scheduler.js';
import { Inputs } from './map/inputs.js';
import { Mapping } from './map/mapping.js';
import type { Progress } from './map/progress.js';
import { PrefetchScheduler } from './prefetch-scheduler.js';
import { type RetryOptions, retryPolicyOf } from './retry-policy.js';
import type { Scheduler } from './scheduler.js';
import { SingleTask } from './single-task.js';
import { type JobSettings, NOT_IN_A_MAP, Task } from './task.js';

/** Options of `createPool`. */
export interface PoolOptions {
  /** Default: every other rank, or this one when it is alone. */
  readonly workers?: readonly number[];
  /**
   * How many tasks a worker may hold beside the one it runs. Default: a few milliseconds' worth, as measured.
   * With it, all that a worker holds may overlap; without, two tasks at most of each level of nesting.
   */
  readonly prefetch?: number;
  /** What each worker has. It then runs as many tasks at once as fit, by their `needs`. Not with `prefetch`. */
  readonly capacity?: (rank: number) => Resources;
}

/** Options of `pool.run`. */
export interface RunOptions extends RetryOptions {
  /** Rejects with the signal's reason. A task that a worker already holds still runs, and is told if it has a `timeout`. */
  readonly signal?: AbortSignal;
  /** So many milliseconds after its handler started, a task fails with ERR_IOC_TIMEOUT, and its signal fires. */
  readonly timeout?: number;
  /** The name of the preferred host. */
  readonly host?: string;
  /** What the task takes of a worker's `capacity` until its handler has ended. Default: the whole worker. */
  readonly needs?: Resources;
}

/** Options of `pool.map` and `pool.mapSettled`. */
export interface MapOptions<In> extends Omit<RunOptions, 'host' | 'needs'> {
  /** Whether results come in the order of the inputs, or as they finish. Default: true. */
  readonly ordered?: boolean;
  /** Names an input's preferred host, if it has one. */
  readonly host?: (input: In) => string | undefined;
  /** What each task takes of a worker's `capacity`, or a function of its input. Default: the whole worker. */
  readonly needs?: Resources | ((input: In) => Resources | undefined);
  /** Called as each task succeeds; for `mapSettled`, also as one fails for good. */
  readonly onProgress?: (progress: Required<Progress>) => void;
  /** A file that each result is written to. A later run yields what is recorded there, and runs only the rest. */
  readonly journal?: string;
  /** A string that stands in the journal for the input's content, and for the files that it names. */
  readonly key?: (input: In) => string;
  /** Bounds the results that wait for their turn or for the consumer, and also the inputs that are read ahead. Default: 256 MiB. */
  readonly maxBufferedBytes?: number;
}

/** What `pool.mapSettled` yields for each input. `index` is the input's place among the others. */
export type Settled<In, Out> =
  | { readonly index: number; readonly input: In; readonly status: 'fulfilled'; readonly value: Out }
  | { readonly index: number; readonly input: In; readonly status: 'rejected'; readonly reason: IocError };

/** Spreads requests over ranks as they become free. An input is encoded as it is taken, and may then be changed. */
export interface Pool {
  /** Runs one task. */
  run<In, Out>(type: RequestType<In, Out>, input: NoInfer<In>, options?: RunOptions): Promise<Out>;
  /**
   * Runs a task for each input, reading them lazily, to the end of an array, Set or Map that grows meanwhile.
   * Nothing starts until the results are iterated.
   */
  map<In, Out>(
    type: RequestType<In, Out>,
    inputs: Iterable<NoInfer<In>> | AsyncIterable<NoInfer<In>>,
    options?: MapOptions<NoInfer<In>>,
  ): AsyncIterableIterator<Out>;
  /** As `map`, but a task that fails does not end it. */
  mapSettled<In, Out>(
    type: RequestType<In, Out>,
    inputs: Iterable<NoInfer<In>> | AsyncIterable<NoInfer<In>>,
    options?: MapOptions<NoInfer<In>>,
  ): AsyncIterableIterator<Settled<In, Out>>;
}

const RUN_OPTIONS = ['signal', 'retries', 'retryDelay', 'retryIf', 'timeout', 'host', 'needs'];
const MAP_OPTIONS = [...RUN_OPTIONS, 'ordered', 'onProgress', 'journal', 'key', 'maxBufferedBytes'];
const MAX_BUFFERED_BYTES = 256 * 2 ** 20;
const LEVELS_KEPT = 32;

/** Makes a pool on the rank that hands out the work. The workers only register the handler. */
export function createPool(ioc: Ioc, options?: PoolOptions): Pool {
  const { order, tasks: port } = portsOf(ioc);
  checkOptions('createPool()', options, ['workers', 'prefetch', 'capacity']);
  checkCount('prefetch', options?.prefetch, 0);
  const prefetch = options?.prefetch;
  const chosen = options?.workers === undefined ? undefined : checkedWorkers(ioc, options.workers);
  const capacity = checkedCapacity(options);
  const capacities = capacity && new Capacities(capacity, chosen ?? otherRanks(ioc), port.hostNames);
  /** By level, and made at its first task: every rank may create a pool, and few use theirs. */
  const schedulers = new Map<number, Scheduler>();

  function ranksOf(level: number): number[] {
    const ranks = chosen ?? otherRanks(ioc);
    // Or the subtasks of every rank and level would begin with the same worker.
    const first = level === 1 ? 0 : scramble(scramble(level) + ioc.rank);
    return ranks.map((_, index) => ranks[(first + index) % ranks.length]);
  }

  function schedulerFor(parent: Parent | undefined): Scheduler {
    const level = (parent?.level ?? 0) + 1;
    const known = schedulers.get(level);
    if (known !== undefined) return known;
    const onEmpty = (): unknown => level > LEVELS_KEPT && schedulers.delete(level);
    const settings = { port, order, level, ranks: ranksOf(level), onEmpty };
    const made = capacities
      ? new CapacityScheduler(settings, capacities)
      : new PrefetchScheduler(settings, ioc.rank, prefetch);
    schedulers.set(level, made);
    return made;
  }

  function checkedHost(name: string | undefined): string | undefined {
    if (name !== undefined) indexOfHost(name, ioc.hosts);
    return name;
  }

  /** Checks `needs`. What it returns gives a task its demand, and says whether that fits a worker. */
  function measureOf(needs: unknown, mayBeFunction: boolean): ((task: Task) => boolean) | undefined {
    if (capacities === undefined) {
      if (needs === undefined) return undefined;
      throw new IocError('ERR_IOC_ARGUMENT', 'A task has needs, but its pool has no capacity. Give createPool() one.');
    }
    if (mayBeFunction && typeof needs === 'function') {
      const needsOf = needs as (input: unknown) => unknown;
      return (task) => capacities.measure(task, capacities.amountsOf('what needs() returns', needsOf(task.input)));
    }
    const amounts = capacities.amountsOf('needs', needs);
    return (task) => capacities.measure(task, amounts);
  }

  function mapping<In, Result>(
    settles: boolean,
    type: unknown,
    inputs: Iterable<In> | AsyncIterable<In>,
    options?: MapOptions<In>,
  ): AsyncIterableIterator<Result> {
    checkOptions(settles ? 'pool.mapSettled()' : 'pool.map()', options, MAP_OPTIONS);
    const { ordered = true, maxBufferedBytes = MAX_BUFFERED_BYTES, journal, key, host, onProgress } = options ?? {};
    checkBoolean('ordered', ordered);
    checkAmount('maxBufferedBytes', maxBufferedBytes, 'bytes');
    if (journal !== undefined && (typeof journal !== 'string' || journal === ''))
      throw argumentError('journal', 'a path', journal);
    for (const [name, value] of Object.entries({ host, key, onProgress }))
      if (value !== undefined) checkFunction(name, value);
    const hostOf = host && ((input: unknown) => checkedHost(host(input as In)));
    const keyOf = key as ((input: unknown) => unknown) | undefined;
    const measure = measureOf(options?.needs, true);
    const common = jobSettings(type, options);
    const settings = {
      ...common,
      settles,
      ordered,
      maxBufferedBytes,
      journal,
      key: keyOf,
      hostOf,
      measure,
      onProgress,
    };
    return new Mapping(port, schedulerFor, new Inputs(inputs), settings) as AsyncIterableIterator<Result>;
  }

  return {
    run<In, Out>(type: RequestType<In, Out>, input: In, options?: RunOptions) {
      try {
        checkOptions('pool.run()', options, RUN_OPTIONS);
        const settings = jobSettings(type, options);
        const host = checkedHost(options?.host);
        const measure = measureOf(options?.needs, false);
        settings.signal?.throwIfAborted();
        order.admit('pool.run()');
        const job = new SingleTask(schedulerFor, settings, port.parent());
        const task = new Task(job, input, host, NOT_IN_A_MAP);
        if (task.takeInput() && measure?.(task) !== false) job.scheduler.add(task);
        else task.fail(task.outcome);
        return job.outcome.promise as Promise<Out>;
      } catch (error) {
        return Promise.reject(error);
      }
    },
    map: (type, inputs, options) => mapping(false, type, inputs, options),
    mapSettled: (type, inputs, options) => mapping(true, type, inputs, options),
  };
}

function jobSettings(type: unknown, options: Omit<RunOptions, 'host' | 'needs'> = {}): JobSettings {
  const { timeout, signal } = options;
  const definition = definitionOf(type);
  if (!definition?.replyCodec) throw argumentError('the type', 'made by defineRequest', type);
  checkTimeout(timeout);
  checkSignal(signal);
  const retryAfter = retryPolicyOf(options);
  return { type: type as RequestType<unknown, unknown>, definition, retryAfter, timeout, signal };
}

function checkedCapacity({ capacity, prefetch }: PoolOptions = {}): PoolOptions['capacity'] {
  if (capacity === undefined) return undefined;
  checkFunction('capacity', capacity);
  if (prefetch === undefined) return capacity;
  throw new IocError(
    'ERR_IOC_ARGUMENT',
    'A pool with a capacity sends no task ahead of time, so it takes no prefetch.',
  );
}

function otherRanks({ rank, size }: Ioc): readonly number[] {
  return [...Array(size).keys()].filter((other) => other !== rank || size === 1);
}

function checkedWorkers({ size }: Ioc, chosen: readonly number[]): readonly number[] {
  const isArray: boolean = Array.isArray(chosen);
  if (!isArray || chosen.length === 0 || new Set(chosen).size < chosen.length) {
    throw argumentError('workers', 'an array of one or more different ranks', chosen);
  }
  for (const worker of chosen) checkRank('each worker', worker, size);
  return [...chosen];
}
