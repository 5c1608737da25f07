// Lanczos resampling from its definition, one pixel at a time.

const sinc = (x) => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));

function reflected(index, length) {
  if (index < 0) return reflected(-1 - index, length);
  return index < length ? index : reflected(2 * length - 1 - index, length);
}

function valueAt(position, scale, length, sampleAt) {
  const widening = Math.max(1, scale);
  let sum = 0;
  let weights = 0;
  for (let j = Math.floor(position - 4 * widening); j < position + 4 * widening; j++) {
    const distance = (j + 0.5 - position) / widening;
    if (Math.abs(distance) >= 3) continue;
    const weight = sinc(distance) * sinc(distance / 3);
    sum += weight * sampleAt(reflected(j, length));
    weights += weight;
  }
  return sum / weights;
}

/** The box `into` of the lattice that `across` and `down` describe, from planes whose corner is at (`left`, `top`). */
export function directlyResampled(
  { width, height, planes, data, left = 0, top = 0 },
  { across, down },
  into,
) {
  const samples = Float64Array.from({ length: into.width * into.height * planes }, (_, i) => {
    const row = Math.floor(i / into.width);
    const plane = Math.floor(row / into.height);
    const x = (into.left + (i % into.width) + 0.5) * across.scale + across.offset - left;
    const y = (into.top + (row % into.height) + 0.5) * down.scale + down.offset - top;
    return valueAt(y, down.scale, height, (v) =>
      valueAt(x, across.scale, width, (u) => data[(plane * height + v) * width + u]),
    );
  });
  return { ...into, planes, data: samples };
}
