import { describe, IocError } from '../support/errors.js';

const SHOWN_STEPS = 16;

/** A part of a value that cannot be sent. It gathers its path on the way up, so that success pays nothing for paths. */
export class Misfit extends Error {
  readonly code: 'ERR_IOC_ENCODE' | 'ERR_IOC_TOO_LARGE';
  /** Innermost step first. */
  readonly path: (string | number)[] = [];

  constructor(problem: string, code: Misfit['code'] = 'ERR_IOC_ENCODE', options?: ErrorOptions) {
    super(problem, options);
    this.code = code;
  }
}

export function mismatch(expected: string, received: unknown): Misfit {
  return new Misfit(`Expected ${expected}, but got ${describe(received)}.`);
}

export function tooLarge(problem: string): Misfit {
  return new Misfit(`${problem}. Send it in parts.`, 'ERR_IOC_TOO_LARGE');
}

function summary(thrown: unknown): string {
  return thrown instanceof Error ? `${thrown.name}: ${thrown.message}` : describe(thrown);
}

function asMisfit(thrown: unknown): Misfit {
  if (thrown instanceof Misfit) return thrown;
  if (thrown instanceof IocError && thrown.code === 'ERR_IOC_TOO_LARGE') return new Misfit(thrown.message, thrown.code);
  return new Misfit(`Encoding it threw ${summary(thrown)}`, 'ERR_IOC_ENCODE', { cause: thrown });
}

/** Notes that what was thrown came from this key or index. */
export function within(thrown: unknown, step: string | number): Misfit {
  const misfit = asMisfit(thrown);
  misfit.path.push(step);
  return misfit;
}

function formatPath(path: Misfit['path']): string {
  const steps = path
    .slice(-SHOWN_STEPS)
    .reverse()
    .map((step) =>
      typeof step === 'string' && /^[A-Za-z_$][\w$]*$/.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`,
    );
  return steps.join('').replace(/^\./, '') + (path.length > SHOWN_STEPS ? '…' : '');
}

/** The error for whatever was thrown during a write. `subject` is, say, `message "reading"`. */
export function writeError(subject: string, thrown: unknown): IocError {
  const misfit = asMisfit(thrown);
  const field = misfit.path.length > 0 ? `, field ${formatPath(misfit.path)}` : '';
  const options = 'cause' in misfit ? { cause: misfit.cause } : undefined;
  return new IocError(misfit.code, `Cannot send ${subject}${field}. ${misfit.message}`, options);
}

/** Bytes that no writer could have made. */
export class Malformed extends Error {}

/** The error for whatever was thrown during a read. */
export function readError(subject: string, thrown: unknown): IocError {
  return thrown instanceof Malformed
    ? new IocError('ERR_IOC_CORRUPT', `Cannot read ${subject}: ${thrown.message}.`)
    : new IocError('ERR_IOC_CORRUPT', `Cannot read ${subject}: decoding threw ${summary(thrown)}`, { cause: thrown });
}
