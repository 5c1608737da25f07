// Matrix products on bfloat16 pairs, with float sums. A word holds two numbers that are neighbours along the sum.
#pragma once
#include <cstdint>
#include <cstring>
#ifdef __AVX512BF16__
#include <immintrin.h>
#endif

typedef float Floats __attribute__((vector_size(64), aligned(4), may_alias));
typedef uint32_t Words __attribute__((vector_size(64), aligned(4), may_alias));
typedef uint16_t Halves __attribute__((vector_size(32), aligned(2), may_alias));
typedef uint32_t Word __attribute__((may_alias));
typedef uint16_t Half;

constexpr int LANES = 16;
/** A block of a product has this many rows, and up to three vectors of columns. */
constexpr int ROWS = 8;

inline Floats& floatsAt(const float* at) { return *(Floats*)at; }
inline Halves& halvesAt(const Half* at) { return *(Halves*)at; }
inline Words wordsOf(Halves halves) { return __builtin_convertvector(halves, Words); }
inline Floats widened(Halves halves) { return (Floats)(wordsOf(halves) << 16); }
inline Halves narrowed(Floats floats) { return __builtin_convertvector(((Words)floats + 0x8000) >> 16, Halves); }

inline Half narrowed(float value) {
  uint32_t bits;
  memcpy(&bits, &value, 4);
  return (bits + 0x8000) >> 16;
}

inline Floats addPairs(Floats sum, Words a, Words b) {
#ifdef __AVX512BF16__
  return (Floats)_mm512_dpbf16_ps((__m512)sum, (__m512bh)a, (__m512bh)b);
#else
  return sum + (Floats)(a << 16) * (Floats)(b << 16) + (Floats)(a & 0xffff0000) * (Floats)(b & 0xffff0000);
#endif
}

/** How a product walks through its left factor: `runs` runs of `length` words each. */
struct Walk {
  long betweenRows, betweenWords, betweenRuns;
  int length, runs;
};

template <int VECTORS>
void blockOf(const Word* left, const Walk& walk, const Word* right, long rightStep, Floats* into) {
  Floats sums[ROWS][VECTORS] = {};
  const long betweenRows = walk.betweenRows, betweenWords = walk.betweenWords;
  for (int run = 0; run < walk.runs; run++) {
    const Word* at = left + run * walk.betweenRuns;
    for (int i = walk.length; i > 0; i--, at += betweenWords, right += rightStep) {
#pragma GCC unroll 8
      for (int row = 0; row < ROWS; row++) {
        const Words pair = Words{} + at[row * betweenRows];
#pragma GCC unroll 3
        for (int v = 0; v < VECTORS; v++) sums[row][v] = addPairs(sums[row][v], pair, ((const Words*)right)[v]);
      }
    }
  }
#pragma GCC unroll 8
  for (int row = 0; row < ROWS; row++)
#pragma GCC unroll 3
    for (int v = 0; v < VECTORS; v++) into[row * VECTORS + v] = sums[row][v];
}

/** How many vectors wide the blocks of a matrix with this many columns are. */
inline int blockWidth(int columns) { return columns % 48 == 0 ? 3 : columns % 32 == 0 ? 2 : 1; }

inline void block(int vectors, const Word* left, const Walk& walk, const Word* right, long rightStep, Floats* into) {
  (vectors == 3 ? blockOf<3> : vectors == 2 ? blockOf<2> : blockOf<1>)(left, walk, right, rightStep, into);
}

/** Lays out a right factor of `depth` rows, a block of columns after another. */
template <typename Entry>
void packRight(Half* into, int depth, int columns, Entry entry) {
  const int width = LANES * blockWidth(columns);
  for (int first = 0; first < columns; first += width)
    for (int k = 0; k < depth; k += 2)
      for (int column = first; column < first + width; column++) {
        *into++ = narrowed(entry(k, column));
        *into++ = narrowed(entry(k + 1, column));
      }
}
