/** The orthonormal DCT-II of a size: entry `k * size + i` is frequency k at position i. */
export function dctBasis(size: number): Float64Array {
  return Float64Array.from({ length: size * size }, (_, entry) => {
    const k = Math.floor(entry / size);
    const i = entry % size;
    return Math.sqrt((k === 0 ? 1 : 2) / size) * Math.cos((Math.PI * k * (i + 0.5)) / size);
  });
}

/** One pass of a separable transform, transposed, so that two passes make the whole. */
export function transformRows(
  from: Float32Array,
  into: Float32Array,
  basis: Float64Array,
  length: number,
): void {
  if (length === 8 && from.length === 64) {
    transformEights(from, into, basis);
    return;
  }
  const rows = from.length / length;
  for (let row = 0; row < rows; row++) {
    for (let k = 0; k < length; k++) {
      let sum = 0;
      for (let i = 0; i < length; i++) sum += basis[k * length + i] * from[row * length + i];
      into[k * rows + row] = sum;
    }
  }
}

/** The usual size, with a row held in registers. */
function transformEights(from: Float32Array, into: Float32Array, basis: Float64Array): void {
  for (let row = 0, at = 0; row < 8; row++, at += 8) {
    const a = from[at];
    const b = from[at + 1];
    const c = from[at + 2];
    const d = from[at + 3];
    const e = from[at + 4];
    const f = from[at + 5];
    const g = from[at + 6];
    const h = from[at + 7];
    for (let k = 0; k < 64; k += 8) {
      const first = basis[k] * a + basis[k + 1] * b + basis[k + 2] * c + basis[k + 3] * d;
      into[k + row] = first + basis[k + 4] * e + basis[k + 5] * f + basis[k + 6] * g + basis[k + 7] * h;
    }
  }
}
