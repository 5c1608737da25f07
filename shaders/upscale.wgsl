// The part of a residual that its tolerance does not excuse.
fn excess(residual: f32, tolerance: f32) -> f32 {
  return residual - clamp(residual, -tolerance, tolerance);
}
