// Holes too large to solve at once: see src/tasks/inpaint/large.ts.

fn is_full(count: f32, block: f32) -> f32 {
  return select(0.0, 1.0, 2.0 * count >= block);
}

// A thin block counts only where it has no full neighbour: edges stay put, and scattered pixels are not lost.
fn counts_as_known(count: f32, full: f32, full_around: f32) -> f32 {
  return select(full, 1.0, count > 0.0 && full_around == 0.0);
}

fn within_rim(free: f32, left: f32, top: f32, right: f32, bottom: f32) -> f32 {
  return select(0.0, free, column() >= left && row() >= top && column() < right && row() < bottom);
}
