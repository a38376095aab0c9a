// Helpers for generated code. A key enters that code only through these functions, as a quoted string.

/** Runs a function body with the scope's entries as its variables, and gives what it returns. */
export function compile(scope: Record<string, unknown>, body: string): unknown {
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- code of its own makes each access monomorphic
  const factory = new Function(...Object.keys(scope), `'use strict';\n${body}`) as (...values: unknown[]) => unknown;
  return factory(...Object.values(scope));
}

let copies = 0;

/** The same, but V8 does not share the code, or what it learns in running it, with that of an equal body. */
export function compileApart(scope: Record<string, unknown>, body: string): unknown {
  return compile(scope, `${body} // ${copies++}`);
}

/** Reads a field. What every object inherits, such as `constructor`, does not count as one. */
export function getSource(object: string, key: string): string {
  const name = JSON.stringify(key);
  const read = `${object}[${name}]`;
  return key in Object.prototype ? `(Object.hasOwn(${object}, ${name}) ? ${read} : undefined)` : read;
}

/** One entry of an object literal. Only in brackets is `__proto__` an ordinary key. */
export function entrySource(key: string, value: string): string {
  return key === '__proto__' ? `["__proto__"]: ${value}` : `${JSON.stringify(key)}: ${value}`;
}

/** Adds a field to a plain object, without meeting an inherited setter. */
export function setSource(object: string, key: string, value: string): string {
  const name = JSON.stringify(key);
  return key in Object.prototype
    ? `Object.defineProperty(${object}, ${name}, { value: ${value}, writable: true, enumerable: true, configurable: true })`
    : `${object}[${name}] = ${value}`;
}

/** True when the variable cannot hold fields. */
export function notObjectSource(variable: string): string {
  return `typeof ${variable} !== 'object' || ${variable} === null || Array.isArray(${variable})`;
}
