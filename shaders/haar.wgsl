// Haar's transform, in place: a level pairs the pixels that are its span apart, and leaves the sum in the
// first and the difference in the second. That is its own inverse. column() and row() are the pixel's place.

fn is_multiple(position: f32, of_span: f32) -> bool {
  return position == of_span * floor(position / of_span + 0.5);
}

fn butterfly(before: f32, here: f32, after: f32, along: f32, across: f32, span: f32) -> f32 {
  let paired = select(before - here, here + after, is_multiple(along, 2.0 * span)) * 0.7071067811865476;
  return select(here, paired, is_multiple(along, span) && is_multiple(across, span));
}

fn across_1(u: Plane) -> f32 { return butterfly(at(u, -1, 0), at(u, 0, 0), at(u, 1, 0), column(), row(), 1.0); }
fn down_1(u: Plane) -> f32 { return butterfly(at(u, 0, -1), at(u, 0, 0), at(u, 0, 1), row(), column(), 1.0); }
fn across_2(u: Plane) -> f32 { return butterfly(at(u, -2, 0), at(u, 0, 0), at(u, 2, 0), column(), row(), 2.0); }
fn down_2(u: Plane) -> f32 { return butterfly(at(u, 0, -2), at(u, 0, 0), at(u, 0, 2), row(), column(), 2.0); }
fn across_4(u: Plane) -> f32 { return butterfly(at(u, -4, 0), at(u, 0, 0), at(u, 4, 0), column(), row(), 4.0); }
fn down_4(u: Plane) -> f32 { return butterfly(at(u, 0, -4), at(u, 0, 0), at(u, 0, 4), row(), column(), 4.0); }

// 0 where three levels leave a block's mean, and 1 at the details.
fn is_detail() -> f32 {
  return select(1.0, 0.0, is_multiple(column(), 8.0) && is_multiple(row(), 8.0));
}
