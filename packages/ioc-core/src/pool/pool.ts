import type { Ioc } from '../api/ioc.js';
import { onAbort } from '../support/abort-listeners.js';
import {
  checkBoolean,
  checkCount,
  checkFunction,
  checkIoc,
  checkOptions,
  checkRank,
  checkSignal,
} from '../support/checks.js';
import { argumentError } from '../support/errors.js';
import { unknownHost } from '../transport/hosts.js';
import { definitionOf, type RequestType } from '../types/message-type.js';
import { Inputs } from './inputs.js';
import { Mapping, type Progress } from './mapping.js';
import { Scheduler } from './scheduler.js';
import { type Job, Task } from './task.js';
import { Worker } from './worker.js';

/** Options of `createPool`. */
export interface PoolOptions {
  /** Default: every other rank, or this one when it is alone. */
  readonly workers?: readonly number[];
  /** How many tasks a worker may hold beside the one it runs. Default: a few milliseconds' worth, as measured. */
  readonly prefetch?: number;
}

/** Options of `pool.run`. */
export interface RunOptions {
  /** Rejects with the signal's reason. A task that a worker already holds still runs. */
  readonly signal?: AbortSignal;
  /** How often a task whose handler throws is tried again, on another worker where there is one. Default: 0. */
  readonly retries?: number;
  /** The name of the preferred host. */
  readonly host?: string;
}

/** Options of `pool.map`. */
export interface MapOptions<In> extends Omit<RunOptions, 'host'> {
  /** Whether results come in the order of the inputs, or as they finish. Default: true. */
  readonly ordered?: boolean;
  /** Names an input's preferred host, if it has one. */
  readonly host?: (input: In) => string | undefined;
  /** Called as each task succeeds. */
  readonly onProgress?: (progress: Progress) => void;
}

/** Spreads requests over ranks as they become free. An input must stay unchanged until its task has finished. */
export interface Pool {
  /** Runs one task. */
  run<In, Out>(type: RequestType<In, Out>, input: NoInfer<In>, options?: RunOptions): Promise<Out>;
  /** Runs a task for each input, reading them lazily. Nothing starts until the results are iterated. */
  map<In, Out>(
    type: RequestType<In, Out>,
    inputs: Iterable<NoInfer<In>> | AsyncIterable<NoInfer<In>>,
    options?: MapOptions<NoInfer<In>>,
  ): AsyncIterableIterator<Out>;
}

/** Makes a pool on the rank that hands out the work. The workers only register the handler. */
export function createPool(ioc: Ioc, options?: PoolOptions): Pool {
  checkIoc(ioc);
  checkOptions('createPool()', options, ['workers', 'prefetch']);
  checkCount('prefetch', options?.prefetch, 0);
  const hostOfRank = new Map(ioc.hosts.flatMap(({ name, ranks }) => ranks.map((rank) => [rank, name] as const)));
  const depth = options?.prefetch === undefined ? undefined : Math.min(options.prefetch + 1, 2 ** 20);
  const workers = workerRanks(ioc, options?.workers).map((rank) => new Worker(rank, hostOfRank.get(rank) ?? '', depth));
  const scheduler = new Scheduler(ioc, workers);

  const hostNames = new Set(hostOfRank.values());
  function checkedHost(name: string | undefined): string | undefined {
    if (name !== undefined && !hostNames.has(name)) throw unknownHost(name, ioc.hosts);
    return name;
  }

  return {
    run: <In, Out>(type: RequestType<In, Out>, input: In, options?: RunOptions) =>
      new Promise<Out>((resolve, reject) => {
        checkOptions('pool.run()', options, ['signal', 'retries', 'host']);
        const { signal, retries = 0, host } = options ?? {};
        const request = checkedTask(type, retries, signal);
        checkedHost(host);
        signal?.throwIfAborted();
        const forgetSignal = signal && onAbort(signal, () => reject(signal.reason));
        const job: Job = {
          type: request,
          retries,
          wants: () => !signal?.aborted,
          settled: ({ state, outcome }) => {
            forgetSignal?.();
            if (state === 'done') resolve(outcome as Out);
            else reject(outcome);
          },
        };
        scheduler.add(new Task(job, input, host, 0));
      }),

    map<In, Out>(type: RequestType<In, Out>, inputs: Iterable<In> | AsyncIterable<In>, options?: MapOptions<In>) {
      checkOptions('pool.map()', options, ['ordered', 'signal', 'retries', 'host', 'onProgress']);
      const { ordered = true, signal, retries = 0, host, onProgress } = options ?? {};
      checkBoolean('ordered', ordered);
      if (host !== undefined) checkFunction('host', host);
      if (onProgress !== undefined) checkFunction('onProgress', onProgress);
      const hostOf = host && ((input: unknown) => checkedHost(host(input as In)));
      const settings = { ordered, signal, retries, hostOf, onProgress };
      const mapping = new Mapping(scheduler, checkedTask(type, retries, signal), new Inputs(inputs), settings);
      return mapping as AsyncIterableIterator<Out>;
    },
  };
}

function checkedTask(type: unknown, retries: number, signal: unknown): RequestType<unknown, unknown> {
  if (!definitionOf(type)?.replyCodec) throw argumentError('the type', 'made by defineRequest', type);
  checkCount('retries', retries, 0);
  checkSignal(signal);
  return type as RequestType<unknown, unknown>;
}

function workerRanks({ rank, size }: Ioc, chosen: readonly number[] | undefined): readonly number[] {
  if (chosen === undefined) return [...Array(size).keys()].filter((other) => other !== rank || size === 1);
  const isArray: boolean = Array.isArray(chosen);
  if (!isArray || chosen.length === 0 || new Set(chosen).size < chosen.length) {
    throw argumentError('workers', 'an array of one or more different ranks', chosen);
  }
  for (const worker of chosen) checkRank('each worker', worker, size);
  return chosen;
}
