const results = new Map();

/** Works a result out once for all the tests of a file that give the same key, such as the truth for each backend. */
export function shared(key, compute) {
  const text = JSON.stringify(key);
  if (!results.has(text)) results.set(text, compute());
  return results.get(text);
}
