// JPEG's quantisation intervals: see src/models/jpeg/prox.ts.

fn nearest_multiple(coefficient: f32, spacing: f32) -> f32 {
  return spacing * floor(coefficient / spacing + 0.5);
}

fn squared_miss(coefficient: f32, spacing: f32) -> f32 {
  let miss = coefficient - nearest_multiple(coefficient, spacing);
  return miss * miss;
}

// How far a coefficient of the decoded pixels may be from the stored one. Rounding, clipping and a decoder's own
// way with colour all spread over a block's frequencies, and none can err by more than all do together.
// Only a flat block hides its error: its pixels all round one way, by up to half a level, which is 4 in its mean's
// coefficient.
fn recovery_error(squared_misses: f32) -> f32 {
  let is_mean = column() == 8.0 * floor(column() / 8.0) && row() == 8.0 * floor(row() / 8.0);
  return sqrt(squared_misses) + select(0.0, 4.0, is_mean);
}

// The move that brings `restored` into the interval of a multiple that may have been stored: the nearest to
// `decoded`, or any other within `error` of it.
fn move_into_interval(restored: f32, decoded: f32, error: f32, spacing: f32, slack: f32) -> f32 {
  let nearest = nearest_multiple(decoded, spacing);
  let lowest = min(nearest, -spacing * floor((error - decoded) / spacing));
  let highest = max(nearest, spacing * floor((decoded + error) / spacing));
  let half_width = 0.5 * spacing + slack;
  return clamp(restored, lowest - half_width, highest + half_width) - restored;
}
