// For mistakes that show only in that the process ends without something having happened.
import { writeSync } from 'node:fs';

/** Node's code for a top-level await that can never settle. */
const UNSETTLED_AWAIT = 13;
const MOST_WARNINGS = 8;

type Warning = () => string | undefined;

const warnings = new Set<Warning>();
let listening = false;

/** Prints what `warning` returns at exit, unless the returned function is called first. */
export function warnAtExit(warning: Warning): () => void {
  if (!listening) process.on('exit', printWarnings);
  listening = true;
  warnings.add(warning);
  return () => warnings.delete(warning);
}

function printWarnings(given: number): void {
  const code = Number(process.exitCode ?? given);
  // After a failure these only follow from it, and would lead away from the cause.
  if (code !== 0 && code !== UNSETTLED_AWAIT) return;
  const texts = new Set([...warnings].flatMap((warning) => warning() ?? []));
  try {
    for (const text of [...texts].slice(0, MOST_WARNINGS)) writeSync(process.stderr.fd, `mpi-ioc: ${text}\n`);
  } catch {
    // No one reads stderr any more, and the exit code must stay as it is.
  }
}
