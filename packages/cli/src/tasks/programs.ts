// The files of the programs that a sweep runs, by which a rebuilt one is noticed.
import { createHash } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { basename } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { findProgram } from '../support/path.js';
import { Refusal } from '../support/refusal.js';
import type { Plan, Tasks } from './tasks.js';
import { fill, hasValues, templateOf } from './template.js';

const INTERPRETER = /^(python[\d.]*|node|Rscript|julia|perl|ruby|(ba|da|z)?sh)$/;
const SCRIPT = /^[^-].*\.(py|[cm]?[jt]s|R|jl|pl|rb|sh)$/;
/** More than this are inputs that run themselves. */
const MOST_PROGRAMS = 100;

/** By the name under which the command has it: the digest of each program, and of an interpreter's script. */
export async function programDigests(plan: Plan, tasks: Tasks, mustBeHere: boolean): Promise<Record<string, string>> {
  const words = plan.shell ? (plan.command.join(' ').match(/[^\s;|&<>()'"]+/g) ?? []) : plan.command;
  const [first = '', ...rest] = words.filter((word) => !/^\w+=/.test(word) || !plan.shell);
  // The first word without a dash may belong to an option, as in julia -t 4 fit.jl.
  const scripts = INTERPRETER.test(basename(first))
    ? [rest.find((word) => !word.startsWith('-')) ?? '', rest.find((word) => SCRIPT.test(word)) ?? '']
    : [];
  if (!plan.shell && /\s/.test(first.replace(/\{.*?\}/g, '')) && ![...namesFor(first, tasks)].some(findProgram))
    throw missing(first);
  const digests: Record<string, string> = {};
  for (const word of new Set([first, ...scripts])) {
    for (const name of namesFor(word, tasks)) {
      const path = word === first ? findProgram(name) : name;
      if (path === undefined && mustBeHere && !plan.shell && name === first) throw missing(name);
      const digest = path && (await digestOf(path));
      if (digest) digests[name] = digest;
    }
  }
  return digests;
}

function namesFor(word: string, tasks: Tasks): Set<string> {
  // An input that has changed runs again by itself.
  const template = word.includes('{file}') || word.includes('$') ? [] : templateOf(word, tasks.names);
  const names = new Set<string>();
  for (let index = 0; index < (hasValues(template) ? tasks.count : 1); index++)
    if (names.add(fill(template, tasks.valuesOf(index))).size > MOST_PROGRAMS) return new Set();
  return names;
}

async function digestOf(path: string): Promise<string | undefined> {
  const hash = createHash('sha256');
  try {
    if (!statSync(path).isFile()) return undefined;
    await pipeline(createReadStream(path), hash);
    return hash.digest('hex');
  } catch {
    // The word is no file, or one that may be run but not read.
    return undefined;
  }
}

function missing(name: string): Refusal {
  if (/[\s|<>;]/.test(name))
    return new Refusal(`There is no program '${name}'. To have a shell read it, give --shell.`);
  const isThere = statSync(name, { throwIfNoEntry: false })?.isFile();
  if (name.includes('/')) return new Refusal(isThere ? `${name} is not executable.` : `There is no program ${name}.`);
  return new Refusal(`There is no program ${name} on the PATH.${isThere ? ` For the one here, write ./${name}.` : ''}`);
}
