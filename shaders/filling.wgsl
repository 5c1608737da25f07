// Filling by patches, grain and surfaces: see src/models/inpaint/.

// How far a sample is from the next one, where both are known.
fn known_step_x(u: Plane, known: Plane) -> f32 {
  return select(0.0, abs(at(u, 1, 0) - u) * known * at(known, 1, 0), inside(1, 0));
}

fn known_step_y(u: Plane, known: Plane) -> f32 {
  return select(0.0, abs(at(u, 0, 1) - u) * known * at(known, 0, 1), inside(0, 1));
}

// The mean along a patch's row or column. Only patches that lie wholly inside are ever used.
fn patch_row(u: Plane) -> f32 {
  return select(0.0, (at(u, -3, 0) + at(u, -2, 0) + at(u, -1, 0) + u + at(u, 1, 0) + at(u, 2, 0) + at(u, 3, 0)) / 7.0, inside(-3, 0) && inside(3, 0));
}

fn patch_column(u: Plane) -> f32 {
  return select(0.0, (at(u, 0, -3) + at(u, 0, -2) + at(u, 0, -1) + u + at(u, 0, 1) + at(u, 0, 2) + at(u, 0, 3)) / 7.0, inside(0, -3) && inside(0, 3));
}

// Whether a pixel, or either of its forward differences, is unknown.
fn unknown_or_next(unknown: Plane) -> f32 {
  return max(unknown, max(select(0.0, at(unknown, 1, 0), inside(1, 0)), select(0.0, at(unknown, 0, 1), inside(0, 1))));
}

// The difference between two neighbours' nearest known values, if no slope of the surface could account for it.
fn step_between(value: f32, other: f32, slopes: f32, distances: f32, steepest: f32) -> f32 {
  return select(0.0, other - value, abs(other - value) > steepest * slopes * (distances + 1.0) && distances < 1e5);
}

// How many times longer a step may be where the squared slopes around a pixel add up to this.
fn step_at_edges(slopes: f32, gain: f32) -> f32 {
  return min(16.5, pow(1.0 + 1e-4 * gain * gain * slopes, 0.6));
}
