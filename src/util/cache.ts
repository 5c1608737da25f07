/** Remembers the most recently used values, so that a long-lived process does not grow. */
export class Cache<Key, Value> {
  private readonly entries = new Map<Key, Value>();

  constructor(private readonly capacity: number = Number.POSITIVE_INFINITY) {}

  get(key: Key, create: () => Value): Value {
    const value = this.entries.get(key) ?? create();
    // A Map iterates in order of insertion, so the first key is the least recently used.
    this.entries.delete(key);
    this.entries.set(key, value);
    if (this.entries.size > this.capacity) this.entries.delete(this.entries.keys().next().value as Key);
    return value;
  }

  forget(key: Key): void {
    this.entries.delete(key);
  }
}
