/** The orthonormal DCT-II of a size: entry `k * size + i` is frequency k at position i. */
export function dctBasis(size: number): Float64Array {
  return Float64Array.from({ length: size * size }, (_, entry) => {
    const [k, i] = [Math.floor(entry / size), entry % size];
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
  const rows = from.length / length;
  for (let row = 0; row < rows; row++) {
    for (let k = 0; k < length; k++) {
      let sum = 0;
      for (let i = 0; i < length; i++) sum += basis[k * length + i] * from[row * length + i];
      into[k * rows + row] = sum;
    }
  }
}
