export { memoryBudgets } from './budgets.js';
export { collectCapabilities } from './collect.js';
export type { Capabilities, MemoryBudgetOptions, RankMemory } from './types.js';
