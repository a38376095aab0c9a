/** Goes on past errors, and then throws the first. Updates travel together by chance, so one must not cost the others. */
export function tryEach<T>(items: ArrayLike<T>, action: (item: T, index: number) => void): void {
  let first: { error: unknown } | undefined;
  for (let index = 0; index < items.length; index++) {
    try {
      action(items[index], index);
    } catch (error) {
      first ??= { error };
    }
  }
  if (first) throw first.error;
}
