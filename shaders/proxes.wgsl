// Proximal maps: the x that minimises g(x) + |x − z|² / (2 step).

// g = weight/2 (x − centre)²
fn prox_quadratic(z: f32, step: f32, weight: f32, centre: f32) -> f32 {
  return centre + (z - centre) * (1.0 / (1.0 + step * weight));
}

// g = weight/2 |x|² on the unit ball. The prox scales z by this: a division, then a projection, in one.
fn ball_scale(squared_length: f32, step: f32, weight: f32) -> f32 {
  return 1.0 / max(1.0 + step * weight, sqrt(squared_length));
}

// g = weight |x − centre|
fn prox_distance(z: f32, step: f32, weight: f32, centre: f32) -> f32 {
  let offset = z - centre;
  return centre + (offset - clamp(offset, -step * weight, step * weight));
}

// The least-norm element of gradient + ∂g(x), for the same g.
fn least_with_distance(x: f32, gradient: f32, weight: f32, centre: f32) -> f32 {
  return gradient + select(weight * sign(x - centre), -clamp(gradient, -weight, weight), x == centre);
}

// The same for the bounds of a box: a gradient that a bound blocks counts as 0.
fn least_above(x: f32, gradient: f32, lower: f32) -> f32 {
  return select(gradient, min(gradient, 0.0), x <= lower);
}

fn least_below(x: f32, gradient: f32, upper: f32) -> f32 {
  return select(gradient, max(gradient, 0.0), x >= upper);
}

// A change times the derivative of prox_distance, where that gave `result`: a pinned sample passes none.
fn through_prox_distance(change: f32, result: f32, centre: f32) -> f32 {
  return select(change, 0.0, result == centre);
}

// g = weight |x|. The prox scales z by this.
fn shrink_scale(squared_length: f32, step: f32, weight: f32) -> f32 {
  let threshold = step * weight;
  return 1.0 - threshold / max(max(threshold, 1e-18), sqrt(squared_length));
}

// g holds a pixel that is not free to its known value.
fn prox_pinned(z: f32, free: f32, known: f32) -> f32 {
  return select(known, z, free > 0.5);
}

// g = weight where x is not 0.
fn prox_count(z: f32, step: f32, weight: f32) -> f32 {
  return select(0.0, z, z * z > 2.0 * step * weight);
}

// By how much z exceeds a threshold. Projecting onto a simplex leaves just that.
fn excess(z: f32, threshold: f32) -> f32 {
  return max(z - threshold, 0.0);
}

fn exceeds(z: f32, threshold: f32) -> f32 {
  return select(0.0, 1.0, z > threshold);
}

// Newton's step towards the threshold whose excesses add up to the radius.
fn next_threshold(threshold: f32, excesses: f32, count: f32, radius: f32) -> f32 {
  return threshold + (excesses - radius) / max(count, 1.0);
}

// g is 0 within a ball. The prox scales z by this.
fn within_ball_scale(squared_length: f32, radius: f32) -> f32 {
  return radius / max(max(radius, 1e-30), sqrt(squared_length));
}
