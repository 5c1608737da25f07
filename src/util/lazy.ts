/**
 * Loads something on first use. Asking for a module again would give the event loop a turn, in which a canvas's
 * current texture expires, so the answer is kept. A failure is not.
 */
export function lazily<Value>(load: () => Promise<Value>): () => Promise<Value> {
  let loaded: Value | undefined;
  return async () => {
    loaded ??= await load();
    return loaded;
  };
}

/** Computes a value on first use, and keeps it. */
export function once<Value>(compute: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= compute());
}

/** Computes a value once for each object, and keeps it for as long as that object lives. */
export function oncePerObject<Key extends object, Value, More extends unknown[] = []>(
  compute: (key: Key, ...more: More) => Value,
): (key: Key, ...more: More) => Value {
  const values = new WeakMap<Key, Value>();
  return (key, ...more) => {
    if (!values.has(key)) values.set(key, compute(key, ...more));
    return values.get(key) as Value;
  };
}
