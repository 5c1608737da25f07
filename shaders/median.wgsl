// The 3x3 median, from sorted columns. The border reflects, so an edge pixel counts only once.

fn middle(a: f32, b: f32, c: f32) -> f32 {
  return max(min(a, b), min(max(a, b), c));
}

fn above(u: Plane) -> f32 {
  return select(select(u, at(u, 0, 1), inside(0, 1)), at(u, 0, -1), inside(0, -1));
}

fn below(u: Plane) -> f32 {
  return select(above(u), at(u, 0, 1), inside(0, 1));
}

fn before(u: Plane) -> f32 {
  return select(select(u, at(u, 1, 0), inside(1, 0)), at(u, -1, 0), inside(-1, 0));
}

fn after(u: Plane) -> f32 {
  return select(before(u), at(u, 1, 0), inside(1, 0));
}

fn median(u: Plane) -> f32 {
  let low = min(u, min(above(u), below(u)));
  let mid = middle(u, above(u), below(u));
  let high = max(u, max(above(u), below(u)));
  return middle(max(low, max(before(low), after(low))), middle(mid, before(mid), after(mid)), min(high, min(before(high), after(high))));
}

// One value for a sample that is black or white, and another for the rest.
fn if_extreme(level: f32, extreme: f32, other: f32) -> f32 {
  return select(other, extreme, level == 0.0 || level == 255.0);
}
