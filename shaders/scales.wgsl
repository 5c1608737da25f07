// With each pixel repeated beforehand, this makes a bilinear enlargement.
fn blend_across(u: Plane) -> f32 {
  return 0.5 * u + 0.25 * (select(u, at(u, -1, 0), inside(-1, 0)) + select(u, at(u, 1, 0), inside(1, 0)));
}

fn blend_down(u: Plane) -> f32 {
  return 0.5 * u + 0.25 * (select(u, at(u, 0, -1), inside(0, -1)) + select(u, at(u, 0, 1), inside(0, 1)));
}
