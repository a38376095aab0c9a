import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { performance } from 'node:perf_hooks';
import { summaryOf } from '../../foundations/api/thrown.js';
import { memoryOf } from '../../foundations/codec/wire-codec.js';
import type { ControlMessage } from '../../foundations/protocol/control-messages.js';
import type { Failure } from '../../foundations/protocol/trace-messages.js';
import { ROOT } from '../../foundations/protocol/tree.js';
import { onExit, onUncaught } from '../../foundations/support/shared-listeners.js';
import { rankAsSubject } from '../../foundations/transport/rank-names.js';
import { type Link, MAX_FRAME_BYTES } from '../../foundations/transport/transport.js';
import { jsonCodec } from '../../foundations/wire/json-codec.js';
import { Kind } from '../../foundations/wire/record.js';
import { RecordReader } from '../../foundations/wire/record-reader.js';
import { ANSWER_MS, type Drafts } from './drafts.js';
import { appendError } from './trace-file.js';
import type { Tracer } from './tracer.js';

/** The longest that a rank puts off the end of the job, for rank 0 to write the trace. */
const PATIENCE_MS = 2000;
const LONGEST_ERROR = 20_000;
/** mpi-native says here that it ends this process because another rank is missing. */
const RANK_LOST = 'mpi-ioc:rank-lost';

/**
 * Gets a failure into the trace before the rank ends the job. It all happens in one synchronous call, so that
 * the program cannot go on meanwhile, and fail in another way.
 */
export class FailureTrace {
  private isWritten = false;
  private listenings: (() => void)[] = [];

  constructor(
    private readonly link: Link,
    private readonly tracer: Tracer,
    private readonly drafts: Drafts,
  ) {}

  /** For the failures that pass the dispatcher by. */
  watchExit(): void {
    let reason: Error | undefined;
    const who = rankAsSubject(this.link.rank, this.link);
    const lost = (): void => {
      reason = new Error(`${who} found that another rank was gone. The job's output says which.`);
    };
    subscribe(RANK_LOST, lost);
    this.listenings = [
      () => unsubscribe(RANK_LOST, lost),
      onUncaught((cause) => {
        if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()) return;
        reason = new Error(`${who} failed with an error that nothing caught.`, { cause });
      }),
      onExit(() => {
        const code = Number(process.exitCode ?? 0);
        if (reason || code !== 0) this.write(reason ?? new Error(`${who} exited with code ${code}.`));
      }),
    ];
  }

  stopWatching(): void {
    for (const end of this.listenings.splice(0)) end();
  }

  write(error: Error): void {
    const { link, tracer } = this;
    const { order } = tracer;
    // In memory, rank 0 is about to fail with the same error.
    if (order === undefined || this.isWritten || (link.rank !== ROOT && tracer.inThread.has(ROOT))) return;
    this.isWritten = true;
    try {
      const failure = { rank: link.rank, at: Date.now(), error: textOf(error) };
      if (tracer.isFinished) appendError(order, failure.error);
      else if (link.rank === ROOT) this.collect(failure);
      else if (!this.tellRoot(failure)) appendError(order, failure.error);
    } catch {
      // Nothing may take the place of the job's own error.
    }
  }

  private collect(failure: Failure): void {
    const { drafts } = this;
    try {
      drafts.fail(failure);
      this.readUntil(() => !drafts.isAsking, ANSWER_MS);
    } finally {
      if (drafts.isAsking) drafts.endRound();
    }
    // The rank that failed first gives the job its report and its exit code.
    if (drafts.failure?.rank !== ROOT) this.readUntil(() => false, PATIENCE_MS - ANSWER_MS);
  }

  private tellRoot(failure: Failure): boolean {
    this.tracer.sendDraft(failure);
    return this.readUntil((message) => message?.kind === 'failureWritten', PATIENCE_MS);
  }

  /** Reads the link itself, since the failure may have come in the midst of the inbox's work. Only drafts still matter. */
  private readUntil(isDone: (message?: ControlMessage) => boolean, limitMs: number): boolean {
    const memory = memoryOf(Buffer.allocUnsafeSlow(MAX_FRAME_BYTES));
    const sleeper = new Int32Array(new SharedArrayBuffer(4));
    const end = performance.now() + limitMs;
    let message: ControlMessage | undefined;
    // Arrays that no handler will take must not keep a draft out.
    this.link.holding(0);
    while (!isDone(message)) {
      if (performance.now() > end) return false;
      const arrival = this.link.receive(memory.bytes, 0, false);
      if (arrival === undefined) Atomics.wait(sleeper, 0, 0, 1);
      if (arrival === undefined || arrival.at >= 0) continue;
      const frame = new RecordReader(arrival.source, memory, 0, arrival.length, arrival.attachments, 0);
      if (frame.nextKind !== Kind.Control) continue;
      frame.next();
      message = frame.decode(jsonCodec) as ControlMessage;
      if (message.kind === 'draft') this.drafts.came(frame.source, message);
    }
    return true;
  }
}

function textOf(error: Error): string {
  const cause = error.cause === undefined ? undefined : summaryOf(error.cause);
  return (cause ? `${error.message}\n\n${cause.stack ?? cause.message}` : error.message).slice(0, LONGEST_ERROR);
}
