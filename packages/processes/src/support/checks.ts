import { inspect } from 'node:util';

const refusal = (message: string): TypeError => Object.assign(new TypeError(message), { code: 'ERR_PROCESS_ARGUMENT' });

export function argumentError(what: string, expected: string, value: unknown): TypeError {
  return refusal(`Expected ${what} to be ${expected}, but got ${inspect(value, { depth: 1, maxStringLength: 200 })}.`);
}

const isRecord = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !(Symbol.iterator in value);

/** Refuses a misspelt option, which would otherwise be ignored in silence. */
export function checkOptions(call: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options) || options instanceof AbortSignal) {
    throw argumentError(`the options of ${call}`, `an object with any of ${known.join(', ')}`, options);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown !== undefined) throw refusal(`${call} has no option '${unknown}'. It takes ${known.join(', ')}.`);
}

/** The system ends a string at its first null character. */
export function checkText(what: string, value: unknown): void {
  if (typeof value !== 'string' || value.includes('\0')) {
    throw argumentError(what, 'a string without null characters', value);
  }
}

export function checkEnv(env: unknown): void {
  if (env === undefined) return;
  if (!isRecord(env)) throw argumentError('env', 'an object', env);
  for (const [name, value] of Object.entries(env)) {
    if (!/^[^=\0]+$/.test(name)) throw argumentError('each key of env', "a variable's name", name);
    if (value !== undefined) checkText(`env.${name}`, value);
  }
}

export function checkSignal(signal: unknown): void {
  if (signal !== undefined && !(signal instanceof AbortSignal)) throw argumentError('signal', 'an AbortSignal', signal);
}
