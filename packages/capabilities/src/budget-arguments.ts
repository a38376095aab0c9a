import { inspect } from 'node:util';

/** Throws unless `ranks` holds one usable record for each rank of a job, in any order. */
export function checkRanks(ranks: unknown): void {
  if (!Array.isArray(ranks)) refuse('ranks', 'the array of records that onStartup gets', ranks);
  const seen = new Set<number>();
  for (const [index, record] of (ranks as unknown[]).entries()) {
    const name = `ranks[${index}]`;
    if (!isRecord(record)) refuse(name, 'a { rank, host, capabilities } record', record);
    const { rank, host, capabilities } = record;
    if (typeof rank !== 'number' || !Number.isInteger(rank) || rank < 0 || rank >= ranks.length) {
      refuse(`${name}.rank`, `an integer from 0 to ${ranks.length - 1} (pass every rank's record)`, rank);
    }
    if (seen.has(rank)) refuse(`${name}.rank`, 'a rank that no other record has', rank);
    seen.add(rank);
    if (typeof host !== 'string') refuse(`${name}.host`, "the host's name", host);
    checkCapabilities(`${name}.capabilities`, capabilities);
  }
}

/** Throws unless `options` holds a valid `fraction` or nothing. */
export function checkOptions(options: unknown): void {
  if (!isRecord(options)) refuse('options', 'an object such as { fraction: 0.5 }', options);
  for (const key of Object.keys(options)) {
    if (key !== 'fraction') refuse("an option's name", "'fraction'", key);
  }
  const { fraction } = options;
  if (fraction !== undefined && !(typeof fraction === 'number' && fraction > 0 && fraction <= 1)) {
    refuse('options.fraction', 'a number above 0 and at most 1', fraction);
  }
}

function checkCapabilities(name: string, capabilities: unknown): void {
  if (!isRecord(capabilities)) {
    refuse(name, "collectCapabilities' result (give createIoc `capabilities: collectCapabilities`)", capabilities);
  }
  for (const key of ['availableRamBytes', 'memoryLimitBytes']) {
    const bytes = capabilities[key];
    if (!(typeof bytes === 'number' && bytes >= 0 && bytes <= Number.MAX_SAFE_INTEGER)) {
      refuse(`${name}.${key}`, 'a number of bytes from 0 to 2^53 - 1', bytes);
    }
  }
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function refuse(what: string, expected: string, received: unknown): never {
  const shown = inspect(received, { depth: 0, maxArrayLength: 4, maxStringLength: 60, breakLength: Infinity });
  throw Object.assign(new TypeError(`Expected ${what} to be ${expected}, but got ${shown}.`), {
    code: 'ERR_CAPABILITIES_ARGUMENT',
  });
}
