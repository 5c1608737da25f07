// A picture's strong edges: see src/analysis/blur/edges.ts.

// The prox of a count of edges. `power` is the squared length of the pixel's gradient.
fn if_strong(slope: f32, power: f32, least: f32) -> f32 {
  return select(0.0, slope, power > least);
}
