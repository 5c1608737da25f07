/** Visits the stretches of an array that are not all zeros. Most of a mask is, and is passed over 32 bytes at a time. */
export function eachBusy(
  { buffer, byteOffset, byteLength }: ArrayBufferView,
  visit: (start: number, end: number) => void,
): void {
  const count = byteOffset % 4 === 0 ? 8 * Math.floor(byteLength / 32) : 0;
  const words = new Int32Array(buffer, count > 0 ? byteOffset : 0, count);
  const isBusy = (i: number): boolean =>
    (words[i] |
      words[i + 1] |
      words[i + 2] |
      words[i + 3] |
      words[i + 4] |
      words[i + 5] |
      words[i + 6] |
      words[i + 7]) !==
    0;
  for (let i = 0; i < count; i += 8) {
    if (!isBusy(i)) continue;
    const start = i;
    while (i < count && isBusy(i)) i += 8;
    visit(4 * start, 4 * i);
  }
  if (4 * count < byteLength) visit(4 * count, byteLength);
}
