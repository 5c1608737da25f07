// The steps that solvers are made of.

fn descend(x: f32, gradient: f32, step: f32) -> f32 {
  return x - step * gradient;
}

// Carries on along the last move.
fn extrapolate(x: f32, previous: f32, inertia: f32) -> f32 {
  return x + inertia * (x - previous);
}

// A share of the way from x to y. It stays between them to the bit, so it keeps to any box that they are in.
fn towards(x: f32, y: f32, share: f32) -> f32 {
  return clamp(x + share * (y - x), min(x, y), max(x, y));
}

// The inverse of the split-gradient metric: x over the gradient's positive part, kept within a bound of 1.
fn split_scale(x: f32, positive_part: f32, bound: f32) -> f32 {
  return clamp(x / max(positive_part, 1e-20), 1.0 / bound, bound);
}

// The Bregman step under Burg's entropy. Its denominator is kept positive, so x stays positive too.
fn burg_step(x: f32, gradient: f32, step: f32) -> f32 {
  return max(x / max(1.0 + step * x * gradient, 0.1), 1e-6);
}

// A quotient of sums that are both 0 once a solver has converged.
fn ratio(above: f32, below: f32) -> f32 {
  return select(0.0, above / max(below, 1e-30), below > 1e-30);
}

// A value at the first pixel alone, so that a sum over any grid counts it once.
fn at_first_pixel(value: f32) -> f32 {
  return select(0.0, value, column() + row() == 0.0);
}
