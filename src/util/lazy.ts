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
