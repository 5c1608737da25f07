// A network's graph by its definition in docs/formats.md, with no code of the library's.

/** Planes whose sample at each place is `sampleAt(plane, x, y)`. */
function planar(width, height, planes, sampleAt) {
  const data = Float64Array.from({ length: width * height * planes }, (_, i) =>
    sampleAt(Math.floor(i / width / height), i % width, Math.floor(i / width) % height),
  );
  return { width, height, planes, data };
}

/** Edge pixels are repeated beyond the edge. */
function at({ width, height, data }, plane, x, y) {
  const within = (i, length) => Math.min(length - 1, Math.max(0, i));
  return data[(plane * height + within(y, height)) * width + within(x, width)];
}

const ACTIVATIONS = { relu: (v) => Math.max(0, v), hardSigmoid: (v) => Math.min(1, Math.max(0, v + 0.5)) };

const LAYERS = {
  unshuffle: (from, { factor: f }) =>
    planar(from.width / f, from.height / f, from.planes * f * f, (c, x, y) =>
      at(from, Math.floor(c / f / f), f * x + (c % f), f * y + (Math.floor(c / f) % f)),
    ),
  shuffle: (from, { factor: f }) =>
    planar(from.width * f, from.height * f, from.planes / f / f, (c, x, y) =>
      at(from, (c * f + (y % f)) * f + (x % f), Math.floor(x / f), Math.floor(y / f)),
    ),
  convolution(from, layer, { weights, biases }, conditions, values) {
    const { channels, kernelSize, stride = 1, upscale = 1, gate, add, activation } = layer;
    const zoom = upscale / stride;
    return planar(from.width * zoom, from.height * zoom, channels, (c, x, y) => {
      const [left, top] = [x, y].map((i) => stride * Math.floor(i / upscale) - Number(kernelSize === 3));
      let weight = ((c * upscale + (y % upscale)) * upscale + (x % upscale)) * kernelSize ** 2 * from.planes;
      let sum = conditions.reduce(
        (bias, value, i) => bias + value * (biases[c * conditions.length + i] ?? 0),
        0,
      );
      for (let row = 0; row < kernelSize; row++)
        for (let column = 0; column < kernelSize; column++)
          for (let input = 0; input < from.planes; input++)
            sum += weights[weight++] * at(from, input, left + column, top + row);
      if (gate !== undefined) sum *= at(values[gate], c, x, y);
      if (add !== undefined) sum += at(values[add], c, x, y);
      return activation ? ACTIVATIONS[activation](sum) : sum;
    });
  },
};

/** Every value of a graph, given each layer's numbers as floats. */
export function evaluateGraph({ layers }, floats, inputs, conditions) {
  const values = [...inputs];
  for (const [i, layer] of layers.entries())
    values.push(LAYERS[layer.kind](values[layer.from], layer, floats[i], conditions, values));
  return values;
}
