// Colours spread from known pixels into the others. A level holds sums of known samples, and how many there are.

// What is not known may be NaN, so it is not multiplied by 0.
fn if_known(level: f32, known: f32) -> f32 {
  return select(0.0, level, known > 0.0);
}

fn column_sum(u: Plane) -> f32 {
  return select(0.0, at(u, 0, -1), inside(0, -1)) + u + select(0.0, at(u, 0, 1), inside(0, 1));
}

fn row_sum(u: Plane) -> f32 {
  return select(0.0, at(u, -1, 0), inside(-1, 0)) + u + select(0.0, at(u, 1, 0), inside(1, 0));
}

fn mean_or(sum: f32, count: f32, other: f32) -> f32 {
  return select(other, select(sum / max(count, 1.0), sum, count == 1.0), count > 0.0);
}
