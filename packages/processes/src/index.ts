export { isolated, type IsolatedOptions } from './isolated/isolated.js';
export { runProgram, type ProgramOptions, type ProgramOutput } from './program/run-program.js';
export { ProcessError } from './support/process-error.js';
