// Asks each host, by way of the launcher, to end what is left of a job and to say how many cores it has.
import { hostname } from 'node:os';
import { fileURLToPath } from 'node:url';
import { lastLines, say } from '../support/text.js';
import { type Host, isLocal } from './hosts.js';
import type { Launcher } from './launcher.js';
import { endLeftovers } from './leftovers.js';

const ANSWER_PROGRAM = fileURLToPath(new URL('../ranks/answer.js', import.meta.url));
const PATIENCE_MS = 20_000;
const AT_ONCE = 32;

export interface Answer {
  readonly ownName: string;
  readonly cores: number;
}

export async function answerHere(oldJob: string | undefined): Promise<Answer> {
  if (oldJob !== undefined && !(await endLeftovers(oldJob)))
    throw new Error('Programs of the last attempt do not end.');
  const { collectCapabilities } = await import('@mpi-ioc/capabilities');
  return { ownName: hostname(), cores: (await collectCapabilities()).usableCores };
}

async function answerOf(
  host: Host,
  launcher: Launcher,
  oldJob: string | undefined,
  stop: AbortSignal,
): Promise<Answer> {
  if (isLocal(host)) return answerHere(oldJob);
  const { runProgram } = await import('@mpi-ioc/processes');
  const { words, env } = launcher({ hosts: [host], ranks: [1], wholeHosts: true, overlaps: true });
  const [file, ...args] = [...words, process.execPath, ANSWER_PROGRAM, ...(oldJob === undefined ? [] : [oldJob])];
  const late = AbortSignal.timeout(PATIENCE_MS);
  const signal = AbortSignal.any([stop, late]);
  const { stdout } = await runProgram(file, args, { env, signal, killAfter: 500 }).catch((error: Error) => {
    const lines = lastLines((error as { stderr?: string }).stderr ?? '', Infinity);
    // srun may begin with a remark that is no reason.
    const reason = lines.find((line) => line.startsWith('srun: error')) ?? lines.find((line) => /\w/.test(line));
    throw new Error(late.aborted ? `It was silent for ${PATIENCE_MS / 1000} s.` : (reason ?? error.message));
  });
  return JSON.parse(/^\{.*\}/m.exec(stdout)?.[0] ?? '') as Answer;
}

/** Resolves to the hosts that have answered, and names the others. */
export async function rollCall(
  hosts: readonly Host[],
  launcher: Launcher,
  oldJob: string | undefined,
  stop: AbortSignal,
): Promise<Host[]> {
  const answers: (Host | undefined)[] = [];
  const unasked = hosts.entries();
  async function ask(): Promise<void> {
    for (const [index, host] of unasked) {
      try {
        const { ownName, cores } = await answerOf(host, launcher, oldJob, stop);
        answers[index] = { name: host.name, ownName, cores: host.cores ?? cores };
      } catch (error) {
        if (!stop.aborted) say(`${host.name} does not answer, and is left out. ${(error as Error).message}`);
      }
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, ask));
  return answers.filter((host) => host !== undefined);
}
