// One thread's work on an example: the network's result, its loss, and the gradient of that.
#pragma once
#include <cmath>
#include "layers.h"

constexpr int INPUTS = 3;
constexpr int INPUT_LAYERS[INPUTS] = {16, 32, 16};

struct Model {
  std::vector<Layer> layers;
  std::vector<Packed> packed;
  /** The stacks that the loss looks at, and how much each counts. */
  std::vector<int> exits;
  std::vector<float> shares;
  int conditions, size;
  bool isReader;
  const float* weights;
};

struct Learner {
  std::vector<Stack> stacks, ungated;
  std::vector<std::vector<float>> slopes;
  std::vector<float> gradient, biases;
  std::vector<uint32_t> room;
  Stack change;

  /** `example` is as `flattened` in native.ts lays it out. Each exit's loss goes to `losses`. */
  void learn(const Model& model, const float* example, bool withGradient, float* losses) {
    const int side = example[0], counted = example[1];
    const float *conditions = example + 3, *planes = conditions + model.conditions;
    stacks.resize(INPUTS + model.layers.size());
    ungated.resize(stacks.size());
    slopes.resize(stacks.size());
    for (int i = 0; i < INPUTS; i++) planes = split(planes, side >> i, INPUT_LAYERS[i], stacks[i]);
    for (size_t i = 0; i < model.layers.size(); i++) forward(model, i, conditions);
    for (size_t i = 0; i < stacks.size(); i++) slopes[i].assign(stacks[i].side * stacks[i].side * stacks[i].count, 0);
    for (size_t i = 0; i < model.exits.size(); i++) {
      const int exit = model.exits[i];
      const float share = example[2] * model.shares[i];
      losses[i] = model.isReader ? laplace(exit, planes, share) : rootSquare(exit, planes, counted, share);
    }
    for (int i = model.layers.size() - 1; withGradient && i >= 0; i--) backward(model, i, conditions);
  }

 private:
  static float single(const Half* at) {
    const uint32_t bits = uint32_t(*at) << 16;
    float value;
    memcpy(&value, &bits, 4);
    return value;
  }

  static const float* split(const float* planes, int side, int count, Stack& into) {
    into.shape(side / 2, count);
    for (int plane = 0; plane < count / 4; plane++)
      for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++) into.at(x / 2, y / 2)[4 * plane + 2 * (y & 1) + (x & 1)] = narrowed(*planes++);
    into.frame();
    return planes;
  }

  float* slopeAt(int stack, int x, int y) { return slopes[stack].data() + (y * stacks[stack].side + x) * stacks[stack].count; }

  /** Gives the mean square. The slope is its root's, so that easy and hard patches both count. */
  float rootSquare(int exit, const float* truth, int planes, float share) {
    const int side = 2 * stacks[exit].side, count = planes * side * side;
    double squares = 0;
    for (int plane = 0; plane < planes; plane++)
      for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++) {
          const int layer = 4 * plane + 2 * (y & 1) + (x & 1);
          const float error = slopeAt(exit, x / 2, y / 2)[layer] = single(stacks[exit].at(x / 2, y / 2) + layer) - *truth++;
          squares += error * error;
        }
    const float factor = share / count / std::sqrt(squares / count + 0.1);
    for (float& slope : slopes[exit]) slope *= factor;
    return squares / count;
  }

  /** The first half of the layers are medians, and the second the logarithms of their mean errors. */
  float laplace(int exit, const float* truth, float share) {
    const int side = stacks[exit].side, half = stacks[exit].count / 2, count = half * side * side;
    double sum = 0;
    for (int layer = 0; layer < half; layer++)
      for (int y = 0; y < side; y++)
        for (int x = 0; x < side; x++) {
          const Half* guess = stacks[exit].at(x, y) + layer;
          const float error = single(guess) - *truth++, logDoubt = std::clamp(single(guess + half), -4.f, 2.f);
          const float size = std::sqrt(error * error + 0.0025f), doubt = std::exp(logDoubt);
          // Weighing by the doubt's root keeps the hard cases from being given up.
          const float factor = share / count / std::sqrt(doubt);
          slopeAt(exit, x, y)[layer] = factor * error / size;
          slopeAt(exit, x, y)[half + layer] = factor * (doubt - size);
          sum += size / doubt + logDoubt;
        }
    return sum / count;
  }

  void forward(const Model& model, int index, const float* conditions) {
    const Layer& layer = model.layers[index];
    Stack &from = stacks[layer.from], &into = stacks[INPUTS + index], &plain = ungated[INPUTS + index];
    into.shape(layer.reach == DOWN ? from.side / 2 : layer.reach == UP ? 2 * from.side : from.side, layer.outputs);
    if (layer.gate >= 0) plain.shape(into.side, into.count);
    biases.assign(layer.outputs, 0);
    for (int k = 0; layer.biases >= 0 && k < model.conditions; k++)
      for (int i = 0; i < layer.outputs; i++) biases[i] += conditions[k] * model.weights[layer.biases + k * layer.outputs + i];
    convolve(layer, from, model.packed[index].forward, [&](int x, int y, int own, Floats sums) {
      sums += floatsAt(&biases[own]);
      if (layer.gate >= 0) {
        halvesAt(plain.at(x, y) + own) = narrowed(sums);
        sums *= stacks[layer.gate].floats(x, y, own);
      }
      if (layer.add >= 0) sums += stacks[layer.add].floats(x, y, own);
      if (layer.activation == GATE) sums = sums < 0.5f ? sums + 0.5f : 1;
      halvesAt(into.at(x, y) + own) = narrowed(layer.activation != NONE ? (sums > 0 ? sums : 0) : sums);
    });
    into.frame();
  }

  void backward(const Model& model, int index, const float* conditions) {
    const Layer& layer = model.layers[index];
    Stack& result = stacks[INPUTS + index];
    change.shape(result.side, result.count);
    biases.assign(layer.outputs, 0);
    for (int y = 0; y < result.side; y++)
      for (int x = 0; x < result.side; x++)
        for (int own = 0; own < layer.outputs; own += LANES) {
          Floats slope = floatsAt(slopeAt(INPUTS + index, x, y) + own);
          if (layer.activation != NONE) slope = result.floats(x, y, own) > 0 ? slope : 0;
          if (layer.activation == GATE) slope = result.floats(x, y, own) < 1 ? slope : 0;
          if (layer.add >= 0) floatsAt(slopeAt(layer.add, x, y) + own) += slope;
          if (layer.gate >= 0) {
            floatsAt(slopeAt(layer.gate, x, y) + own) += slope * ungated[INPUTS + index].floats(x, y, own);
            slope *= stacks[layer.gate].floats(x, y, own);
          }
          floatsAt(&biases[own]) += slope;
          halvesAt(change.at(x, y) + own) = narrowed(slope);
        }
    change.frame();
    for (int k = 0; layer.biases >= 0 && k < model.conditions; k++)
      for (int i = 0; i < layer.outputs; i++) gradient[layer.biases + k * layer.outputs + i] += conditions[k] * biases[i];
    addMoments(layer, stacks[layer.from], change, room, &gradient[layer.taps]);
    if (layer.from < INPUTS) return;
    convolve(layer.adjoint(), change, model.packed[index].backward,
             [&](int x, int y, int own, Floats sums) { floatsAt(slopeAt(layer.from, x, y) + own) += sums; });
  }
};
