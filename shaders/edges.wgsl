// A picture's strong edges: see src/analysis/blur/edges.ts.

// The prox of a count of edges. `power` is the squared length of the pixel's gradient.
fn if_strong(slope: f32, power: f32, least: f32) -> f32 {
  return select(0.0, slope, power > least);
}

// The prox of a count of the pixels that are not paper. Nothing is brighter than paper.
fn towards_paper(level: f32, paper: f32, least: f32) -> f32 {
  let ink = max(paper - level, 0.0);
  return select(paper, level, ink * ink > least);
}

// The square of a gradient's length, and the root of that length, where the pixel was observed.
fn slope_power(power: f32, unseen: f32) -> f32 {
  return (1.0 - unseen) * (power + 0.01);
}

fn slope_root(power: f32, unseen: f32) -> f32 {
  return (1.0 - unseen) * sqrt(sqrt(power + 0.01));
}
