import type { Worker } from 'node:worker_threads';

/** The framework's own threads, which never call the program. A job can be stuck while they are at work. */
export const housekeepers = new WeakSet<Worker>();
