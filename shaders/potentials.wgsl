// Penalties. Those on a vector take its squared length, so that they serve any number of channels.

fn quadratic(squared_length: f32, weight: f32) -> f32 {
  return 0.5 * weight * squared_length;
}

// s²/2t below the threshold t and s − t/2 above it. With t = 0 it is the length s.
fn huber(squared_length: f32, threshold: f32) -> f32 {
  let s = sqrt(squared_length);
  return select(s - 0.5 * threshold, squared_length * (0.5 / max(threshold, 1e-30)), s < threshold);
}

// log(1 + s) for s ≥ 0. Rounding 1 + s loses a small s, and a GPU's log is coarse near 1, so those take
// the series of 2 atanh(s / (2 + s)). It is good to the last bit of an f64 too.
fn log_one_plus(s: f32) -> f32 {
  let r = s / (2.0 + s);
  let q = r * r;
  let tail = 2.0 / 7.0 + q * (2.0 / 9.0 + q * (2.0 / 11.0 + q * (2.0 / 13.0)));
  return select(log(1.0 + s), r * (2.0 + q * (2.0 / 3.0 + q * (2.0 / 5.0 + q * tail))), s < 0.125);
}

fn student_t(t: f32) -> f32 {
  return log_one_plus(t * t);
}

fn student_t_derivative(t: f32) -> f32 {
  return (t + t) / (1.0 + t * t);
}

// The length, rounded off within epsilon of 0.
fn smooth_length(squared_length: f32, epsilon: f32) -> f32 {
  return sqrt(squared_length + epsilon * epsilon);
}
