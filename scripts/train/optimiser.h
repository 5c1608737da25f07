// Muon (Jordan and others 2024) for the taps: momentum, made orthogonal by Newton-Schulz steps. Adam for the biases.
#pragma once
#include <cmath>
#include <vector>
#include "products.h"

typedef std::vector<float> Matrix;

/** A product of `rows` x `columns`, with the left factor's entries `down` and `across` apart. */
inline Matrix product(const Matrix& left, int down, int across, const Matrix& right, int rows, int depth, int columns) {
  Matrix result(rows * columns);
  for (int row = 0; row < rows; row += ROWS)
    for (int column = 0; column < columns; column += LANES) {
      Floats sums[ROWS] = {};
      for (int k = 0; k < depth; k++)
#pragma GCC unroll 8
        for (int i = 0; i < ROWS; i++) sums[i] += left[(row + i) * down + k * across] * floatsAt(&right[k * columns + column]);
      for (int i = 0; i < ROWS; i++) floatsAt(&result[(row + i) * columns + column]) = sums[i];
    }
  return result;
}

/** The matrix with its singular values brought near 1. The steps work on its small square alone. */
inline Matrix orthogonal(const Matrix& x, int rows, int n) {
  const auto times = [n](const Matrix& a, const Matrix& b) { return product(a, n, 1, b, n, n, n); };
  Matrix square = product(x, 1, n, x, n, rows, n), factor(n * n);
  double trace = 1e-30;
  for (int i = 0; i < n; i++) trace += square[i * n + i];
  for (float& entry : square) entry /= trace;
  for (int i = 0; i < n; i++) factor[i * n + i] = 1 / std::sqrt(trace);
  for (int round = 0; round < 5; round++) {
    Matrix step = times(square, square);
    for (int i = 0; i < n * n; i++) step[i] = 2.0315f * step[i] - 4.775f * square[i] + (i % (n + 1) ? 0 : 3.4445f);
    factor = times(factor, step);
    if (round < 4) square = times(step, times(square, step));
  }
  return product(x, n, 1, factor, rows, n, n);
}

inline void muonStep(float* taps, float* momentum, const float* gradient, int depth, int columns, float rate, float decay) {
  const float inertia = 0.9;
  const bool isWide = columns > depth;
  const int down = isWide ? 1 : columns, across = isWide ? depth : 1;
  Matrix ahead(depth * columns);
  for (int k = 0, i = 0; k < depth; k++)
    for (int c = 0; c < columns; c++, i++) {
      momentum[i] = inertia * momentum[i] + gradient[i];
      ahead[k * down + c * across] = gradient[i] + inertia * momentum[i];
    }
  const Matrix move = isWide ? orthogonal(ahead, columns, depth) : orthogonal(ahead, depth, columns);
  for (int k = 0, i = 0; k < depth; k++)
    for (int c = 0; c < columns; c++, i++) taps[i] -= rate * (move[k * down + c * across] + decay * taps[i]);
}

inline void adamStep(float* weights, float* mean, float* square, const float* gradient, int count, float rate, float decay) {
  for (int i = 0; i < count; i++) {
    mean[i] += 0.1f * (gradient[i] - mean[i]);
    square[i] += 0.01f * (gradient[i] * gradient[i] - square[i]);
    weights[i] -= rate * (mean[i] / (std::sqrt(square[i]) + 1e-12f) + decay * weights[i]);
  }
}
