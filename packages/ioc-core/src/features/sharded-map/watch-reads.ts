const LOOK = Symbol('look');

interface Watched extends Map<unknown, unknown> {
  [LOOK](whole: boolean): void;
}

function watchedMethod(name: PropertyKey, whole: boolean): PropertyDescriptor {
  const method = Reflect.get(Map.prototype, name) as (...given: unknown[]) => unknown;
  return {
    value(this: Watched, ...given: unknown[]): unknown {
      this[LOOK](whole);
      return method.apply(this, given);
    },
  };
}

const READS: PropertyDescriptorMap = {
  size: {
    get(this: Watched): number {
      this[LOOK](true);
      return Reflect.get(Map.prototype, 'size', this);
    },
  },
};
for (const name of ['get', 'has']) READS[name] = watchedMethod(name, false);
for (const name of ['keys', 'values', 'entries', 'forEach', Symbol.iterator]) READS[name] = watchedMethod(name, true);

/** Calls `look` before each read: of one key, or of the `whole`. Unlike a subclass, it still equals a plain `Map`. */
export function watchReads(map: Map<unknown, unknown>, look: (whole: boolean) => void): void {
  Object.defineProperties(map, { ...READS, [LOOK]: { value: look } });
}
