/** Wraps `get`, so that it is not called again for the `limit` keys that were asked for last. */
export function keepRecent<Key, Value>(limit: number, get: (key: Key) => Value): (key: Key) => Value {
  // A Map keeps the order of insertion, so its first key is the stalest.
  const kept = new Map<Key, Value>();
  return (key) => {
    const value = kept.get(key) ?? get(key);
    kept.delete(key);
    kept.set(key, value);
    if (kept.size > limit) kept.delete(kept.keys().next().value as Key);
    return value;
  };
}
