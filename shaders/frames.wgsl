// Merging a frame with its aligned neighbours.

// How far a neighbour is trusted, from the mean square of its difference over what noise alone would give.
fn trust_in(power: f32, expected: f32, full: f32, none: f32) -> f32 {
  return clamp((none - power / max(expected, 1e-30)) / (none - full), 0.0, 1.0);
}
