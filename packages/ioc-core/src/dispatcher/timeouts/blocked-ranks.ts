/** The ranks that can take no tasks, each with the overdue calls that are the reason. */
export class BlockedRanks<Call extends { readonly rank: number }> {
  private readonly byRank = new Map<number, { calls: Set<Call>; callbacks: (() => void)[] }>();

  get calls(): Call[] {
    return [...this.byRank.values()].flatMap(({ calls }) => [...calls]);
  }

  has(rank: number): boolean {
    return this.byRank.size > 0 && this.byRank.has(rank);
  }

  add(call: Call): void {
    const entry = this.byRank.get(call.rank) ?? { calls: new Set(), callbacks: [] };
    entry.calls.add(call);
    this.byRank.set(call.rank, entry);
  }

  delete(call: Call): void {
    const entry = this.byRank.get(call.rank);
    if (!entry?.calls.delete(call) || entry.calls.size > 0) return;
    this.byRank.delete(call.rank);
    for (const callback of entry.callbacks) callback();
  }

  /** For a rank that is blocked now. */
  whenUnblocked(rank: number, callback: () => void): void {
    this.byRank.get(rank)?.callbacks.push(callback);
  }
}
