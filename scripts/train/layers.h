// A network's layers, forwards and backwards, on periodic patches. src/models/network/graph.ts defines them.
#pragma once
#include <algorithm>
#include <vector>
#include "products.h"

enum Reach { POINT, AROUND, DOWN, UP };
enum Activation { NONE, RECTIFY, GATE };

/** In the order of `described` in native.ts. Stacks are numbered, and -1 is none. */
struct Layer {
  int from, add, gate, reach, activation, inputs, outputs, taps, biases;
  int area() const { return reach == AROUND ? 9 : reach == DOWN ? 4 : 1; }
  int depth() const { return area() * inputs; }
  int columns() const { return reach == UP ? 4 * outputs : outputs; }
  /** The layer that takes slopes back. */
  Layer adjoint() const {
    Layer turned = *this;
    turned.reach = reach == DOWN ? UP : reach == UP ? DOWN : reach;
    std::swap(turned.inputs, turned.outputs);
    return turned;
  }
};

/** Interleaved layers, with a frame of one pixel that repeats the far side. */
struct Stack {
  int side = 0, count = 0;
  std::vector<Half> samples;

  void shape(int newSide, int newCount) {
    side = newSide, count = newCount;
    samples.resize((side + 2) * (side + 2) * count);
  }
  Half* at(int x, int y) { return samples.data() + ((y + 1) * (side + 2) + x + 1) * count; }
  Floats floats(int x, int y, int layer) { return widened(halvesAt(at(x, y) + layer)); }
  void frame() {
    for (int y = 0; y < side; y++) {
      std::copy_n(at(side - 1, y), count, at(-1, y));
      std::copy_n(at(0, y), count, at(side, y));
    }
    std::copy_n(at(-1, side - 1), (side + 2) * count, at(-1, -1));
    std::copy_n(at(-1, 0), (side + 2) * count, at(-1, side));
  }
};

/** Weights lie by depth and then by column. These are they as right factors, for the layer and for its adjoint. */
struct Packed {
  std::vector<Half> forward, backward;

  void fill(const Layer& layer, const float* taps) {
    const int columns = layer.columns(), inputs = layer.inputs, outputs = layer.outputs;
    forward.resize(layer.depth() * columns);
    backward.resize(forward.size());
    packRight(forward.data(), layer.depth(), columns, [&](int k, int c) { return taps[k * columns + c]; });
    const Layer turned = layer.adjoint();
    packRight(backward.data(), turned.depth(), turned.columns(), [&](int k, int c) {
      return layer.reach == AROUND ? taps[((8 - k / outputs) * inputs + c) * columns + k % outputs] : taps[c * columns + k];
    });
  }
};

/** Calls `take(x, y, layer, sums)` for each vector of the result. */
template <typename Take>
void convolve(const Layer& layer, Stack& from, const std::vector<Half>& packed, Take take) {
  const int span = layer.reach == AROUND ? 3 : layer.reach == DOWN ? 2 : 1, stride = layer.reach == DOWN ? 2 : 1;
  const int side = from.side / stride, before = layer.reach == AROUND, vectors = blockWidth(layer.columns());
  const Walk walk{stride * from.count / 2, 1, (from.side + 2) * from.count / 2, span * from.count / 2, span};
  Floats sums[ROWS * 3];
  for (int first = 0; first < layer.columns(); first += LANES * vectors)
    for (int y = 0; y < side; y++)
      for (int x = 0; x < side; x += ROWS) {
        const Word* left = (Word*)from.at(stride * x - before, stride * y - before);
        block(vectors, left, walk, (Word*)(packed.data() + first * layer.depth()), LANES * vectors, sums);
        for (int v = 0; v < vectors; v++) {
          const int column = first + LANES * v, phase = column / layer.outputs, zoom = layer.reach == UP ? 2 : 1;
          for (int row = 0; row < ROWS; row++)
            take(zoom * (x + row) + (phase & 1), zoom * y + phase / 2, column - phase * layer.outputs, sums[row * vectors + v]);
        }
      }
}

inline void pairUp(const Half* upper, const Half* lower, int count, Word* into) {
  for (int i = 0; i < count; i += LANES)
    *(Words*)(into + i) = wordsOf(halvesAt(upper + i)) | wordsOf(halvesAt(lower + i)) << 16;
}

/** Adds the gradient by a layer's taps. The sum runs over pixels, so each is paired with one half a patch below. */
inline void addMoments(const Layer& layer, Stack& from, Stack& slopes, std::vector<uint32_t>& room, float* into) {
  const int stride = layer.reach == DOWN ? 2 : 1, zoom = layer.reach == UP ? 2 : 1, side = from.side / stride;
  const int columns = layer.columns(), vectors = blockWidth(columns), pitch = (from.side + 2) * from.count;
  const int leftSize = (from.side / 2 + 2) * pitch, pixels = side * side / 2, width = LANES * vectors;
  room.resize(std::max<size_t>(room.size(), leftSize + pixels * columns));
  Word *left = room.data(), *right = left + leftSize;
  pairUp(from.at(-1, -1), from.at(-1, from.side / 2 - 1), leftSize, left);
  for (int column = 0; column < columns; column += LANES) {
    const int phase = column / layer.outputs, own = column % layer.outputs;
    Word* at = right + column / width * pixels * width + column % width;
    for (int y = phase / 2; y < slopes.side / 2; y += zoom)
      for (int x = phase & 1; x < slopes.side; x += zoom, at += width)
        pairUp(slopes.at(x, y) + own, slopes.at(x, y + slopes.side / 2) + own, LANES, at);
  }
  // A band of rows at a time, so that both factors stay in the nearest cache.
  const int band = std::clamp(128 / side, 1, side / 2), span = layer.reach == AROUND ? 3 : stride;
  const Walk walk{1, stride * from.count, stride * pitch, side, band};
  const int corner = layer.reach == AROUND ? 0 : pitch + from.count;
  Floats sums[ROWS * 3];
  for (int first = 0; first < columns; first += width)
    for (int top = 0; top < side / 2; top += band)
      for (int k = 0; k < layer.depth(); k += ROWS) {
        const int run = k / (span * from.count);
        const Word* start = left + corner + (stride * top + run) * pitch + k - run * span * from.count;
        block(vectors, start, walk, right + first * pixels + top * side * width, width, sums);
        for (int row = 0; row < ROWS; row++)
          for (int v = 0; v < vectors; v++) floatsAt(into + (k + row) * columns + first + LANES * v) += sums[row * vectors + v];
      }
}
