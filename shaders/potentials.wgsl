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

// log(1 + μs)/μ of a length s: total variation for small steps, and far less for large ones.
fn log_length(squared_length: f32, mu: f32) -> f32 {
  return log_one_plus(mu * sqrt(squared_length)) / mu;
}

// Its slope in s, which is the weight of the total variation that touches it from above.
fn log_length_slope(squared_length: f32, mu: f32) -> f32 {
  return 1.0 / (1.0 + mu * sqrt(squared_length));
}

// The smooth log(1 + μs²)/2.
fn log_square(squared_length: f32, mu: f32) -> f32 {
  return 0.5 * log_one_plus(mu * squared_length);
}

fn log_square_diffusivity(squared_length: f32, mu: f32) -> f32 {
  return mu / (1.0 + mu * squared_length);
}

// Least at black and at white.
fn bimodal(x: f32, white: f32, weight: f32) -> f32 {
  return weight * x * (1.0 - x / white);
}

fn bimodal_derivative(x: f32, white: f32, weight: f32) -> f32 {
  return weight * (1.0 - 2.0 * x / white);
}

// The Kullback-Leibler divergence of a mean count from an observed one. With e = mean/observed − 1 it is observed (e −
// log(1 + e)), which keeps its digits where the two are close.
fn poisson(mean: f32, observed: f32) -> f32 {
  let m = max(mean, 1e-9);
  let s = max(observed, 1e-9);
  let logarithm = log_one_plus(abs(m - s) / min(m, s));
  return m - s - s * select(-logarithm, logarithm, m > s);
}

fn poisson_derivative(mean: f32, observed: f32) -> f32 {
  return 1.0 - observed / max(mean, 1e-9);
}

// Minus the log-likelihood of Gaussian noise whose variance is gain × mean + offset.
fn signal_dependent(mean: f32, observed: f32, gain: f32, offset: f32) -> f32 {
  let variance = max(gain * mean + offset, 1e-6);
  return 0.5 * ((mean - observed) * (mean - observed) / variance + log(variance));
}

fn signal_dependent_derivative(mean: f32, observed: f32, gain: f32, offset: f32) -> f32 {
  let precision_of = 1.0 / max(gain * mean + offset, 1e-6);
  let scaled = (mean - observed) * precision_of;
  return scaled + 0.5 * gain * (precision_of - scaled * scaled);
}

// A straight line with a lower bound, such as the variance of noise that grows with brightness.
fn floored_line(level: f32, gain: f32, offset: f32, least: f32) -> f32 {
  return max(least, gain * level + offset);
}

fn soft_logarithm(x: f32, depth: f32) -> f32 {
  return depth * log(1.0 + max(x, 0.0) / depth);
}

fn soft_logarithm_slope(x: f32, depth: f32) -> f32 {
  return depth / (depth + max(x, 0.0));
}
