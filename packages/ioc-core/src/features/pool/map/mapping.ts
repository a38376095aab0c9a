import type { TaskPort } from '../../../foundations/api/task-port.js';
import { onAbort } from '../../../foundations/support/shared-listeners.js';
import { Deferred } from '../../../foundations/support/deferred.js';
import { IocError } from '../../../foundations/support/errors.js';
import { warnAtExit } from '../../../foundations/support/exit-warnings.js';
import { Queue } from '../../../foundations/support/queue.js';
import type { SchedulerFor } from '../scheduler.js';
import type { Inputs } from './inputs.js';
import { type Consumer, MapJob } from './map-job.js';
import type { MapSettings } from './settings.js';

const FINISHED = { done: true, value: undefined } as const;

function warnUnlessIterated({ type, settles }: MapSettings): () => void {
  const call = settles ? 'pool.mapSettled' : 'pool.map';
  const { name } = type;
  const remedy = `Use for await (const result of ${call}(…)): awaiting the map itself does nothing.`;
  return warnAtExit(() => `A ${call} of '${name}' was never iterated, so none of its tasks ran. ${remedy}`);
}

/** What a map returns. It is no async generator because those cost more than a small task does. */
export class Mapping implements AsyncIterableIterator<unknown>, Consumer {
  private readonly waiters = new Queue<Deferred<IteratorResult<unknown>>>();
  private readonly forgetWarning: () => void;
  private job: MapJob | undefined = undefined;
  /** No flag, which V8 would take for a constant until the first map ends, and then discard its code. */
  private state: 'new' | 'open' | 'over' = 'new';
  private forgetSignal: (() => void) | undefined = undefined;

  constructor(
    private readonly port: TaskPort,
    private readonly schedulerFor: SchedulerFor,
    private readonly inputs: Inputs,
    private readonly settings: MapSettings,
  ) {
    this.forgetWarning = warnUnlessIterated(settings);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<unknown>> {
    if (this.state === 'over') return this.afterTheEnd();
    const job = this.job ?? this.start();
    const value = this.waiters.length === 0 ? job.takeResult() : undefined;
    if (value !== undefined) return Promise.resolve(value);
    const waiter = new Deferred<IteratorResult<unknown>>();
    this.waiters.push(waiter);
    this.serve();
    job.scheduler.feedSoon(job);
    return waiter.promise;
  }

  async return(): Promise<IteratorResult<unknown>> {
    const error = this.end();
    this.serve();
    await this.inputs.close();
    if (error) throw error;
    return FINISHED;
  }

  /** Of several loops over one map, one may be told of the end while another is about to add inputs. */
  private afterTheEnd(): Promise<IteratorResult<unknown>> {
    if (this.job?.ending !== 'complete' || !this.inputs.collection?.left) return Promise.resolve(FINISHED);
    const problem = `Inputs were added to a map of '${this.settings.type.name}' after it had ended.`;
    return Promise.reject(new IocError('ERR_IOC_STATE', `${problem} Add them before you ask for the next result.`));
  }

  private start(): MapJob {
    const { signal } = this.settings;
    this.forgetWarning();
    const parent = this.port.parent();
    const job = new MapJob(this.schedulerFor(parent), this.inputs, this.settings, this, parent);
    this.job = job;
    this.state = 'open';
    if (signal?.aborted) job.abort(signal.reason);
    else job.start();
    this.forgetSignal = signal && onAbort(signal, () => job.abort(signal.reason));
    return job;
  }

  /** For the job. */
  waits(): boolean {
    return this.waiters.length > 0;
  }

  serve(): void {
    const { waiters } = this;
    const job = this.job as MapJob;
    while (waiters.length > 0) {
      const result = this.state === 'over' ? FINISHED : job.takeResult();
      if (result !== undefined) {
        waiters.shift()?.resolve(result);
        continue;
      }
      // At once: a tick later, the job would look idle before the code that follows the loop had run.
      if (this.inputs.collection?.left === 0 && job.mayEnd()) job.feed();
      const { ending } = job;
      if (ending === undefined) return;
      const closingError = this.end();
      if (ending !== 'complete') waiters.shift()?.reject(ending.error);
      else if (closingError) waiters.shift()?.reject(closingError);
    }
  }

  /** Returns the error of closing the journal, if there is one. */
  private end(): Error | undefined {
    if (this.state === 'over') return undefined;
    this.state = 'over';
    this.forgetWarning();
    this.forgetSignal?.();
    return this.job?.end();
  }
}
