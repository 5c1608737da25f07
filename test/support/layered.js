// Networks of layers by their definition in docs/formats.md, with no code of the library's. A stack is { side, count, at }.
const SPANS = { point: [1, 1, 1], around: [3, 1, 1], down: [2, 2, 1], up: [1, 1, 2] };

/** The 2x2 cells of square planes. */
export function cellsOf(data, side) {
  const at = (layer, x, y) =>
    data[((layer >> 2) * side + 2 * y + ((layer >> 1) & 1)) * side + 2 * x + (layer & 1)];
  return { side: side / 2, count: (4 * data.length) / side ** 2, at };
}

/** `tap(row, column)` and `bias(output)` give the layer's numbers. */
export function applied({ from, gate, add, reach, outputs, activation }, stacks, tap, bias, isPeriodic) {
  const source = stacks[from];
  const [size, stride, zoom] = SPANS[reach];
  const side = (source.side * zoom) / stride;
  const within = (i) =>
    isPeriodic ? (i + source.side) % source.side : Math.min(source.side - 1, Math.max(0, i));
  const data = new Float64Array(outputs * side * side).map((_, i) => {
    const x = i % side;
    const y = Math.floor(i / side) % side;
    const output = Math.floor(i / side / side);
    const [left, top] = [x, y].map((place) => stride * Math.floor(place / zoom) - Number(size === 3));
    const column = ((y % zoom) * zoom + (x % zoom)) * outputs + output;
    let sum = bias(output);
    for (let place = 0, row = 0; place < size * size; place++) {
      const u = within(left + (place % size));
      const v = within(top + Math.floor(place / size));
      for (let layer = 0; layer < source.count; layer++) sum += tap(row++, column) * source.at(layer, u, v);
    }
    const value = sum * (stacks[gate]?.at(output, x, y) ?? 1) + (stacks[add]?.at(output, x, y) ?? 0);
    return activation === 'gate'
      ? Math.min(1, Math.max(0, value + 0.5))
      : activation
        ? Math.max(0, value)
        : value;
  });
  return { side, count: outputs, at: (layer, x, y) => data[(layer * side + y) * side + x] };
}

/** Every kind of layer, from the three inputs to a result. */
export const EVERY_KIND = [
  { from: 0, reach: 'around', outputs: 16, biased: true },
  { from: 1, reach: 'point', outputs: 48 },
  { from: 3, reach: 'down', outputs: 48, add: 4, activation: 'rectify', biased: true },
  { from: 5, reach: 'down', outputs: 16, add: 2, biased: true },
  { from: 6, reach: 'point', outputs: 16, activation: 'gate', biased: true },
  { from: 6, reach: 'around', outputs: 16, gate: 7, add: 6, biased: true },
  { from: 8, reach: 'up', outputs: 48, add: 5 },
  { from: 9, reach: 'up', outputs: 16, add: 3 },
  { from: 10, reach: 'point', outputs: 16 },
];
