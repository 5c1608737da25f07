/** The orthonormal DCT-II of a size: entry `k * size + i` is frequency k at position i. */
export function dctBasis(size: number): Float64Array {
  return Float64Array.from({ length: size * size }, (_, entry) => {
    const [k, i] = [Math.floor(entry / size), entry % size];
    return Math.sqrt((k === 0 ? 1 : 2) / size) * Math.cos((Math.PI * k * (i + 0.5)) / size);
  });
}
