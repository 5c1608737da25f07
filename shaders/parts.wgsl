// Weights for parts of a picture that are solved apart: see src/pipeline/parts.ts.

// It rises from 0 to 1 around `start` and falls again around `end`, each over `span` pixels.
fn plateau(place: f32, start: f32, end: f32, span: f32) -> f32 {
  return clamp((place - start) / span + 0.5, 0.0, 1.0) - clamp((place - end) / span + 0.5, 0.0, 1.0);
}

// A sample, weighed by a plateau each way. Those of neighbouring cells add up to 1.
fn in_cell(level: f32, left: f32, right: f32, top: f32, bottom: f32, across: f32, down: f32) -> f32 {
  return level * plateau(column() + 0.5, left, right, across) * plateau(row() + 0.5, top, bottom, down);
}
