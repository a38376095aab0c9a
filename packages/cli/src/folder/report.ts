// What people are told of a sweep.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { counted, lastLines } from '../support/text.js';
import { Combinations } from '../tasks/tasks.js';
import { Cause, type States, Status } from './states.js';
import { outputPath, type TasksFile } from './tasks-file.js';

const SHOWN = { failures: 5, lines: 5, bytes: 4096 };
const CAUSES = {
  [Cause.Timeout]: 'ran for longer than its timeout',
  [Cause.LostRank]: 'was running at two losses of its rank, and may have caused them',
  [Cause.NoRoom]: 'needs more cores, memory or GPUs than any host has',
};

/** What was running when a sweep died is left. */
export function countsLine(states: States, isRunning: boolean): string {
  const { [Status.Done]: done, [Status.Failed]: failed, [Status.Running]: begun } = states.tally();
  const running = isRunning ? begun : 0;
  const left = states.count - done - failed - running;
  return `${counted(states.count, 'task')}: ${done} done, ${failed} failed, ${running} running, ${left} left`;
}

/** The first failures in the order of the tasks, or the latest in time. */
export function failureLines(file: TasksFile, which: 'first' | 'latest'): string[] {
  const { states } = file;
  let [shown, count] = [[] as { index: number; endedAt: number }[], 0];
  for (let index = 0; index < states.count; index++) {
    const { status, endedAt } = states.at(index);
    if (status !== Status.Failed) continue;
    const isLater = which === 'latest' && endedAt > (shown.at(-1)?.endedAt ?? 0);
    if (count++ >= SHOWN.failures && !isLater) continue;
    shown.push({ index, endedAt });
    if (which === 'latest') shown = shown.sort((a, b) => b.endedAt - a.endedAt).slice(0, SHOWN.failures);
  }
  const others = count > shown.length ? ['', `${count - shown.length} more failed.`] : [];
  return [...shown.flatMap(({ index }) => ['', ...describeFailure(file, index)]), ...others];
}

export function failureSentence({ header, states }: TasksFile, index: number): string {
  return `Failed: ${new Combinations(header.plan.sources).nameOf(index)} ${howOf(states.at(index))}.`;
}

function describeFailure(file: TasksFile, index: number): string[] {
  const { folder, states } = file;
  const state = states.at(index);
  const stream = (['stderr', 'stdout'] as const).find((each) => state.has(each));
  const path = stream && join(folder, outputPath(state.serial, stream));
  const headline = failureSentence(file, index) + (path ? ` From ${path}:` : '');
  return [headline, ...lastLines(path ? endOfFile(path) : '', SHOWN.lines).map((line) => `    ${line}`)];
}

function howOf({ cause, exitCode, signal, host }: States): string {
  const how = signal ? `was killed by ${signal}` : exitCode ? `exited with code ${exitCode}` : 'could not be run';
  return `${cause === Cause.Exit ? how : CAUSES[cause]}${host ? ` (on ${host})` : ''}`;
}

function endOfFile(path: string): string {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const [bytes, start] = [Buffer.alloc(SHOWN.bytes), Math.max(0, fstatSync(descriptor).size - SHOWN.bytes)];
    return bytes.toString('utf8', 0, readSync(descriptor, bytes, 0, bytes.length, start));
  } catch (error) {
    return (error as Error).message;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
