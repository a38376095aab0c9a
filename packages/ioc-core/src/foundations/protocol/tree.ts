// Control messages that concern every rank follow a tree rooted at rank 0, so each costs one frame a rank.

export const ROOT = 0;
const FAN_OUT = 8;

export function childrenOf(rank: number, size: number): number[] {
  const first = rank * FAN_OUT + 1;
  return Array.from({ length: Math.max(0, Math.min(FAN_OUT, size - first)) }, (_, index) => first + index);
}
