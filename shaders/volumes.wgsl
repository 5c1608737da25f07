// Deconvolving a volume of photon counts. Its slices lie under one another in one plane.

// The counts over what the model expects. Past the frame the counts are 0.
fn count_ratio(counts: f32, blurred: f32, background: f32) -> f32 {
  return counts / (max(blurred, 0.0) + background + 1e-6);
}

// The roots of a voxel's six neighbours, weighed for their distances. Those in its row have the weight 1.
fn roots_around(x: Plane, above: f32, below: f32, down: f32, deep: f32) -> f32 {
  let in_row = sqrt(select(0.0, at(x, -1, 0), inside(-1, 0))) + sqrt(select(0.0, at(x, 1, 0), inside(1, 0)));
  let in_column = sqrt(select(0.0, at(x, 0, -1), inside(0, -1))) + sqrt(select(0.0, at(x, 0, 1), inside(0, 1)));
  return in_row + down * in_column + deep * (sqrt(above) + sqrt(below));
}

// The root of a split-gradient step: x times the gradient's negative part, over its positive part. The data's parts
// are `back` and `seen`. `damping` slows the voxels that the frame hardly sees.
fn root_of_step(x: f32, back: f32, seen: f32, around: f32, lambda: f32, weights: f32, damping: f32) -> f32 {
  return sqrt((x * (max(back, 0.0) + damping) + lambda * sqrt(x) * around) / (max(seen, 0.0) + damping + lambda * weights));
}

// Inertia on the roots. No voxel falls to 0, from which a step that multiplies could not raise it.
fn carried_on(root: f32, previous: f32, inertia: f32) -> f32 {
  let next = max(root + inertia * (root - previous), max(0.3 * root, 1e-5));
  return next * next;
}

// Richardson and Lucy's step for a level that every voxel sees.
fn root_of_background(background: f32, mean_ratio: f32, least: f32, most: f32) -> f32 {
  return sqrt(clamp(background * mean_ratio, least, most));
}
