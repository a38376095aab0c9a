import { readFileSync } from 'node:fs';

/** The settings of one-host.env: root and surplus ranks are allowed, and traffic stays on this machine. */
export const oneHostEnvironment = Object.fromEntries(
  [...readFileSync(new URL('one-host.env', import.meta.url), 'utf8').matchAll(/(\w+)=(\S+)/g)].map((match) =>
    match.slice(1),
  ),
);
