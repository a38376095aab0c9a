// This package knows no dispatcher. One that is there listens on these channels.
import { channel } from 'node:diagnostics_channel';

const work = channel('mpi-ioc:child');
const question = channel('mpi-ioc:task-cores');

/** A task is not taken for stalled while a child works for it. */
export function announce(child: object, busy: boolean): void {
  work.publish({ process: child, busy });
}

/** The `cores` that the calling task `needs`, if it is a task that has said so. */
export function coresOfTask(): number | undefined {
  const answer: { cores?: number } = {};
  question.publish(answer);
  return answer.cores;
}
