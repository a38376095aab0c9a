import { basename, isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { argumentError, checkEnv, checkOptions, checkSignal } from '../support/checks.js';
import { coresOfTask } from '../system/dispatcher-news.js';
import type { Order } from '../wire/messages.js';
import { encode } from '../wire/values.js';
import type { Child } from './child.js';
import { nodeCommand } from './node-command.js';
import { enter, keep, leave, makeRoom, takeIdle } from './places.js';
import { Starter } from './starter.js';

/** Node itself does not start in much less. */
const LEAST_HEAP_BYTES = 16 * 2 ** 20;

/** The options of {@link isolated}. */
export interface IsolatedOptions {
  /** Adds to this process's environment, which is passed on without the launcher's variables. `undefined` removes one. */
  readonly env?: Readonly<Record<string, string | undefined>> | undefined;
  /** Bounds a child's JavaScript heap, which does not hold the contents of typed arrays. At least 16 MiB. */
  readonly maxHeapBytes?: number | undefined;
}

/**
 * Makes a request's handler, which calls the default export of the module at `url` in a child process. A child runs one
 * task at a time, and is kept for later ones. It is killed when the signal fires. If it dies, that one task fails with a
 * {@link ProcessError}.
 */
export function isolated<In = unknown, Out = unknown>(
  url: URL | string,
  options: IsolatedOptions = {},
): (input: In, source?: number, signal?: AbortSignal) => Promise<Out> {
  const { href, protocol, pathname } = moduleUrl(url);
  check(options);
  const name = `The child process${protocol === 'file:' ? ` for ${basename(pathname)}` : ''}`;
  const command = nodeCommand(name, { ...options.env }, options.maxHeapBytes);
  // A child is told its threads as it starts, so it serves only tasks that need as many cores.
  const starters = new Map<number | undefined, Starter>();

  return async (input, _source, signal) => {
    checkSignal(signal);
    signal?.throwIfAborted();
    const task = encode({ kind: 'run', input } satisfies Order, "The task's input");
    const cores = coresOfTask();
    const starter = starters.get(cores) ?? new Starter(href, command);
    starters.set(cores, starter);
    const turn = enter(signal);
    if (turn) await turn;
    let child: Child | undefined = takeIdle(starter);
    try {
      try {
        if (child) return (await child.ask(task, signal)) as Out;
      } catch (error) {
        if (!child?.missedOrder) throw error;
        signal?.throwIfAborted();
      }
      await makeRoom();
      child = await starter.start(signal);
      return (await child.ask(task, signal)) as Out;
    } finally {
      if (child) keep(child, starter);
      leave();
    }
  };
}

function moduleUrl(url: unknown): URL {
  if (url instanceof URL) return url;
  if (typeof url === 'string' && isAbsolute(url)) return pathToFileURL(url);
  if (typeof url === 'string' && URL.canParse(url)) return new URL(url);
  throw argumentError('the module', "a URL, such as new URL('./task.js', import.meta.url), or an absolute path", url);
}

function check(options: IsolatedOptions): void {
  checkOptions('isolated()', options, ['env', 'maxHeapBytes']);
  const { env, maxHeapBytes = LEAST_HEAP_BYTES } = options;
  checkEnv(env);
  if (!Number.isFinite(maxHeapBytes) || maxHeapBytes < LEAST_HEAP_BYTES) {
    throw argumentError('maxHeapBytes', `a number of bytes, ${LEAST_HEAP_BYTES} or more`, maxHeapBytes);
  }
}
