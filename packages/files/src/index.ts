export { FileError } from './support/file-error.js';
