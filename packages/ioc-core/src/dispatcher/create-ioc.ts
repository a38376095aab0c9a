import { serialize } from 'node:v8';
import type { Ioc } from '../foundations/api/ioc.js';
import { ROOT } from '../foundations/protocol/tree.js';
import { jobFailure } from './state/failures.js';
import type { Settings } from './state/ground.js';
import { checkAmount, checkBoolean, checkFunction, checkOptions } from '../foundations/support/checks.js';
import { argumentError, codeOf } from '../foundations/support/errors.js';
import { loadWriter, writablePath } from './trace/trace-file.js';
import type { Link, LinkEvents, Transport } from '../foundations/transport/transport.js';
import { assemble } from './assemble.js';
import { Dispatcher } from './dispatcher.js';
import type { Parts } from './parts.js';

/** Options of `createIoc`. */
export interface IocOptions<Capabilities> {
  readonly transport: Transport;
  /** Called before the transport opens. Its result is reported to rank 0. */
  readonly capabilities?: () => Capabilities | PromiseLike<Capabilities>;
  /**
   * A file for a trace of the job: a page if the name ends in `.html`, or else Chrome's trace events.
   * Default: `MPI_IOC_TRACE`, if that is set.
   */
  readonly trace?: string;
  /** How many milliseconds a message waits for its type to get a handler. Default: 5,000. */
  readonly handlerTimeout?: number;
  /** After how many milliseconds without progress the bounds give way, and rank 0 reports a call that waits. Default: 30,000. */
  readonly stallTimeout?: number;
  /** Ends a job that can no longer move with ERR_IOC_STUCK. With `false`, it is reported and waits. Default: true. */
  readonly failWhenStuck?: boolean;
}

const OPTIONS = ['transport', 'capabilities', 'trace', 'handlerTimeout', 'stallTimeout', 'failWhenStuck'];

/** Collects this rank's capabilities, opens the transport, and resolves to the rank's dispatcher. */
export async function createIoc<Capabilities = undefined>(
  options: IocOptions<Capabilities>,
): Promise<Ioc<Capabilities>> {
  const settings = settingsOf(options);
  const collected = Promise.allSettled([collect(options.capabilities), loadWriter(settings.traceFile)]);

  // The transport opens even if that failed: the other ranks wait in it, and must be told.
  let parts: Parts | undefined = undefined;
  const earlyFailures: Error[] = [];
  const events: LinkEvents = {
    readable: () => parts?.pump.readable(),
    failed: (error) => (parts ? parts.life.failed(error) : earlyFailures.push(error)),
    exiting: () => parts?.life.exiting(),
    statusWanted: () => parts?.statusOnDemand.wanted(),
  };
  const link = await options.transport.open(events, collected);
  const [capabilities] = await collected;
  if (capabilities.status === 'rejected') throw abort(link, 'to collect its capabilities', capabilities.reason);
  let { traceFile } = settings;
  try {
    if (link.rank === ROOT && traceFile !== undefined) traceFile = writablePath(traceFile);
  } catch (error) {
    throw abort(link, 'to start', error);
  }
  parts = assemble(link, { ...settings, traceFile }, capabilities.value);
  if (earlyFailures.length > 0) parts.life.failed(earlyFailures[0]);
  return new Dispatcher(parts) as Ioc as Ioc<Capabilities>;
}

async function collect(capabilities: (() => unknown) | undefined): Promise<Buffer> {
  return serialize(await capabilities?.());
}

function abort(link: Link, doing: string, cause: unknown): Error {
  const error = jobFailure(link, doing, cause, codeOf(cause, 'ERR_IOC_JOB_FAILED'));
  link.abort(error);
  return error;
}

function settingsOf(options: IocOptions<unknown>): Settings {
  checkOptions('createIoc()', options ?? null, OPTIONS);
  const { transport, capabilities, trace } = options;
  const { handlerTimeout = 5000, stallTimeout = 30_000, failWhenStuck = true } = options;
  if (typeof transport?.open !== 'function')
    throw argumentError('transport', 'a transport, such as mpiTransport()', transport);
  if (capabilities !== undefined) checkFunction('capabilities', capabilities);
  if (trace !== undefined && (typeof trace !== 'string' || trace === '')) throw argumentError('trace', 'a path', trace);
  checkAmount('handlerTimeout', handlerTimeout, 'milliseconds');
  checkAmount('stallTimeout', stallTimeout, 'milliseconds');
  checkBoolean('failWhenStuck', failWhenStuck);
  return { handlerTimeout, stallTimeout, failWhenStuck, traceFile: trace ?? (process.env.MPI_IOC_TRACE || undefined) };
}
