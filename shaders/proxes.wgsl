// Proximal maps: the x that minimises g(x) + |x − z|² / (2 step).

// g = weight/2 (x − centre)²
fn prox_quadratic(z: f32, step: f32, weight: f32, centre: f32) -> f32 {
  return centre + (z - centre) * (1.0 / (1.0 + step * weight));
}

// g = weight/2 |x|² on the unit ball. The prox scales z by this: a division, then a projection, in one.
fn ball_scale(squared_length: f32, step: f32, weight: f32) -> f32 {
  return 1.0 / max(1.0 + step * weight, sqrt(squared_length));
}
