// TIFF's predictors store each sample as its difference from the one to the left, which compresses better.

export const PREDICTOR = { none: 1, differences: 2, floats: 3 };

/** Little-endian samples as whole numbers that wrap around. */
function wordsOf(bytes: Buffer, size: number): Uint8Array | Uint16Array | Uint32Array {
  const Words = size === 1 ? Uint8Array : size === 2 ? Uint16Array : Uint32Array;
  return new Words(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length / size);
}

/** It works in place, on aligned little-endian rows of `rowLength` samples. `stride` samples make a pixel. */
export function undoDifferences(bytes: Buffer, size: number, rowLength: number, stride: number): void {
  if (size === 8) {
    const wide = new BigUint64Array(bytes.buffer, bytes.byteOffset, bytes.length / size);
    for (let i = 0; i < wide.length; i++) if (i % rowLength >= stride) wide[i] += wide[i - stride];
    return;
  }
  const words = wordsOf(bytes, size);
  for (let row = 0; row < words.length; row += rowLength)
    for (let i = row + stride; i < row + rowLength; i++) words[i] += words[i - stride];
}

/** The reverse, for samples of up to 32 bits. */
export function takeDifferences(bytes: Buffer, size: number, rowLength: number, stride: number): void {
  const words = wordsOf(bytes, size);
  for (let row = 0; row < words.length; row += rowLength)
    for (let i = row + rowLength - 1; i >= row + stride; i--) words[i] -= words[i - stride];
}

/** A row of floats is stored as all its highest bytes, then the next, and so on. This gives little-endian ones. */
export function undoFloatPredictor(bytes: Buffer, size: number, rowLength: number, stride: number): Buffer {
  undoDifferences(bytes, 1, size * rowLength, stride);
  const result = Buffer.alloc(bytes.length);
  for (let row = 0; row < bytes.length; row += size * rowLength) {
    for (let byte = 0; byte < size; byte++) {
      const from = row + (size - 1 - byte) * rowLength;
      for (let i = 0; i < rowLength; i++) result[row + i * size + byte] = bytes[from + i];
    }
  }
  return result;
}
