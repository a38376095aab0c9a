export const enum ExitCode {
  Done,
  SomeFailed,
  Refused,
  Unfinished,
}

/** Something is wrong with what the command was given, and nothing has run. */
export class Refusal extends Error {}
