// The steps that solvers are made of.

fn descend(x: f32, gradient: f32, step: f32) -> f32 {
  return x - step * gradient;
}

// Carries on along the last move.
fn extrapolate(x: f32, previous: f32, inertia: f32) -> f32 {
  return x + inertia * (x - previous);
}
