// What the judge is given, and what is made of its answer.

// How much larger a change is than the picture's own detail around it, scaled to lie around 0.
fn log_ratio(change: f32, detail: f32) -> f32 {
  return clamp(log(change / detail) + 1.0, -4.0, 4.0);
}

// The share of a change that is kept. At an estimate of a half, the change does as much harm as good.
fn kept_share(weighted: f32, weight: f32) -> f32 {
  return clamp((weighted / max(weight, 1e-30) - 0.2) * 2.0, 0.0, 1.0);
}

// The size of the picture's error, from the logarithm that the judge gives.
fn error_of(log_error: f32, activity: f32, least: f32) -> f32 {
  return max(0.0, exp(min(log_error, 4.0)) * activity - least);
}
