/** In bytes. Tests make them tiny. */
export const sizes = {
  /** What is read at a time. Its text is small enough to die young. */
  block: 120 * 1024,
  /** The longest line or row. */
  record: 256 * 1024 * 1024,
};

export function recordLimit(): string {
  return `${sizes.record / 2 ** 20} MiB`;
}
