/**
 * The discrete Fourier transform, in place, of a length that is a power of two. It is for one short line on the host,
 * where opening a backend would cost more than the transform.
 */
export function fftInPlace(real: Float32Array, imaginary: Float32Array): void {
  const { length } = real;
  for (let i = 1, reversed = 0; i < length; i++) {
    let bit = length >> 1;
    for (; reversed & bit; bit >>= 1) reversed ^= bit;
    reversed ^= bit;
    if (i >= reversed) continue;
    const keptReal = real[i];
    const keptImaginary = imaginary[i];
    real[i] = real[reversed];
    imaginary[i] = imaginary[reversed];
    real[reversed] = keptReal;
    imaginary[reversed] = keptImaginary;
  }
  for (let half = 1; half < length; half *= 2) {
    const turnCosine = Math.cos(Math.PI / half);
    const turnSine = -Math.sin(Math.PI / half);
    for (let start = 0; start < length; start += 2 * half) {
      let cosine = 1;
      let sine = 0;
      for (let i = start, j = start + half; i < start + half; i++, j++) {
        const turnedReal = real[j] * cosine - imaginary[j] * sine;
        const turnedImaginary = real[j] * sine + imaginary[j] * cosine;
        real[j] = real[i] - turnedReal;
        imaginary[j] = imaginary[i] - turnedImaginary;
        real[i] += turnedReal;
        imaginary[i] += turnedImaginary;
        const next = cosine * turnCosine - sine * turnSine;
        sine = cosine * turnSine + sine * turnCosine;
        cosine = next;
      }
    }
  }
}
