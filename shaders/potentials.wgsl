// Penalties. Those on a vector take its squared length, so that they serve any number of channels.

fn quadratic(squared_length: f32, weight: f32) -> f32 {
  return 0.5 * weight * squared_length;
}

// s²/2t below the threshold t and s − t/2 above it. With t = 0 it is the length s.
fn huber(squared_length: f32, threshold: f32) -> f32 {
  let s = sqrt(squared_length);
  return select(s - 0.5 * threshold, squared_length * (0.5 / max(threshold, 1e-30)), s < threshold);
}
