export { isolated, type IsolatedOptions } from './isolated/isolated.js';
export type { ProgramOptions } from './program/options.js';
export { runProgram, type ProgramOutput } from './program/run-program.js';
export { ProcessError } from './support/process-error.js';
