/** Solves a dense system, given as rows, by Gaussian elimination with pivoting. */
export function solveDense(matrix, rightSide) {
  const rows = matrix.map((row, i) => [...row, rightSide[i]]);
  const n = rows.length;
  for (let k = 0; k < n; k++) {
    let pivot = k;
    for (let i = k; i < n; i++) if (Math.abs(rows[i][k]) > Math.abs(rows[pivot][k])) pivot = i;
    [rows[k], rows[pivot]] = [rows[pivot], rows[k]];
    for (let i = 0; i < n; i++) {
      const factor = i === k ? 0 : rows[i][k] / rows[k][k];
      if (factor) for (let j = k; j <= n; j++) rows[i][j] -= factor * rows[k][j];
    }
  }
  return rows.map((row, i) => row[n] / row[i]);
}

/** ∇ᵀ∇ + shift I, built from the grid's edges. */
export function laplacianMatrix(width, height, shift = 0) {
  const n = width * height;
  const matrix = Array.from({ length: n }, (_, i) =>
    Array.from({ length: n }, (_, j) => (i === j ? shift : 0)),
  );
  for (let i = 0; i < n; i++) {
    for (const j of [(i + 1) % width ? i + 1 : n, i + width].filter((other) => other < n)) {
      matrix[i][i]++;
      matrix[j][j]++;
      matrix[i][j]--;
      matrix[j][i]--;
    }
  }
  return matrix;
}
