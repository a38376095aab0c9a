// Ends MPI with the process: finalized after success, aborted after failure.
import { addon } from '../addon/addon.js';
import { anyExpected, deliver } from '../addon/events.js';
import { MpiError } from '../support/errors.js';
import { abortJob, type Failure, suspectFailure } from './abort.js';
import { surroundExitListeners } from './exit-listeners.js';
import { deferredReport, describe, whoIs } from './report.js';

/** Something that other ranks wait for, and that has to be wound up before MPI is finalized. */
export interface ExitHook {
  /** The process is exiting with code 0. Operations may be started, but no promise will settle any more. */
  leave(): void;
}

const UNFINISHED_PATIENCE_MS = 2000;
const FINALIZE_PATIENCE_MS = 30_000;
/** Beyond the numbers of the waits at the start. */
const FINALIZE_WAIT = 2 ** 31 - 1;
const UNSETTLED_AWAIT = 13;

/** What is wound up at exit, in the order of adding. */
export const exitHooks = new Set<ExitHook>();

let worldRank: number | undefined;
let uncaught: { thrown: unknown; origin: string } | undefined;
let unfinishedCalls = 0;
let startFinalizeBarrier: (() => void) | undefined;

/** Every rank of the world must call it, or none. */
export function gatherBeforeFinalize(startBarrier: () => void): void {
  startFinalizeBarrier = startBarrier;
}

/** Counts the calls that have started and not ended. */
export function countCalls(change: 1 | -1): void {
  unfinishedCalls += change;
}

/** Ends the job because of an error that no caller could recover from. */
export function failJob(error: unknown): never {
  return abortJob({ code: 1, headline: `${whoIs(worldRank)} failed:`, details: describe(error) });
}

/** The same report, for the watchdog to print when the time comes. */
export function deferredFailure(error: MpiError): string {
  return deferredReport(worldRank, error);
}

/** Ends the job because the program asks for it. */
export function abortOnRequest(code: number): never {
  const headline = `${whoIs(worldRank)} aborted the job with code ${code}:`;
  return abortJob({ code, headline, details: callersOf(abortOnRequest) });
}

/** Call once, as soon as MPI has started. */
export function superviseProcess(rank: number | undefined): void {
  worldRank = rank;
  process.on('uncaughtExceptionMonitor', (thrown, origin) => {
    const handled = process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback();
    if (!handled) uncaught = { thrown, origin };
  });
  surroundExitListeners(beforeExitListeners, afterExitListeners);
}

/** The stack below `callee`, or nothing if that is not running. */
function callersOf(callee: (code: number) => never): string | undefined {
  const trace: { stack?: unknown } = {};
  Error.captureStackTrace(trace, callee);
  return String(trace.stack).split('\n').slice(1).join('\n') || undefined;
}

function failureOfExit(given: number): Failure | undefined {
  const code = Number(process.exitCode ?? given) & 0xff;
  const who = whoIs(worldRank);
  if (uncaught) {
    const kind = uncaught.origin === 'unhandledRejection' ? 'an unhandled rejection' : 'an uncaught exception';
    return { code: code || 1, headline: `${who} failed with ${kind}:`, details: describe(uncaught.thrown) };
  }
  if (code === 0) return undefined;
  const hint = code === UNSETTLED_AWAIT ? ', as Node does when a top-level await can never settle' : '';
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is looked for on the stack, not called
  const details = callersOf(process.exit);
  return { code, headline: `${who} exited with code ${code}${hint}, which ends the job.`, details };
}

function beforeExitListeners(given: number): void {
  const failure = failureOfExit(given);
  if (failure) suspectFailure(failure);
}

// They may have changed the exit code.
function afterExitListeners(given: number): void {
  const failure = failureOfExit(given);
  if (failure) abortJob(failure);
  addon().announceExit();
  try {
    windUp();
  } catch (error) {
    failJob(error);
  }
}

function windUp(): void {
  addon().cancelReceives();
  if (!waitWhile(() => unfinishedCalls > 0, UNFINISHED_PATIENCE_MS)) {
    throw new MpiError(
      'ERR_MPI_UNFINISHED',
      'The process exited with a send or a collective unfinished. Await it before calling process.exit().',
    );
  }
  for (const hook of [...exitHooks]) hook.leave();
  waitWhile(anyExpected, Infinity);
  waitWhile(() => !addon().heartbeatCloseAll(), Infinity);
  if (startFinalizeBarrier) {
    startFinalizeBarrier();
    waitWhile(anyExpected, Infinity);
    if (worldRank === 0) warnIfFinalizeIsSlow();
  } else {
    // Open MPI's mpiexec can hang if a rank fails while only some of a host's ranks are in MPI_Finalize. A barrier
    // will not do here, since the world may hold ranks in other languages.
    waitWhile(() => !addon().gatherHost(), Infinity);
  }
  addon().finalize();
}

// A hang cannot be told from a profiler that is writing its trace, so there is no limit.
function warnIfFinalizeIsSlow(): void {
  const warning =
    `${whoIs(worldRank)} has been in MPI_Finalize for ${FINALIZE_PATIENCE_MS / 1000} s, and waits on. Every rank has ` +
    'finished its work. Unless a profiler is writing its results, MPI hangs, and the job can be cancelled.\n';
  addon().remark(FINALIZE_WAIT, FINALIZE_PATIENCE_MS, warning);
}

function sleep(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

// The event loop has stopped, so this polls and sleeps by itself.
function waitWhile(busy: () => boolean, limitMs: number): boolean {
  const start = performance.now();
  for (deliver(); busy(); deliver()) {
    const waited = performance.now() - start;
    if (waited > limitMs) return false;
    sleep(Math.min(waited / 8, 20));
  }
  return true;
}
