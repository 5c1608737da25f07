// Diffusion on a grid of cells. Each has a conductance to the cell on its right and to the one below, both 0
// at the edge, and a leak to ground. A pinned pixel is cut out, and its neighbours leak into it.

fn outflow(x: Plane, right: Plane, down: Plane, leak: f32) -> f32 {
  let across = select(0.0, right * (x - at(x, 1, 0)), inside(1, 0)) + select(0.0, at(right, -1, 0) * (x - at(x, -1, 0)), inside(-1, 0));
  let along = select(0.0, down * (x - at(x, 0, 1)), inside(0, 1)) + select(0.0, at(down, 0, -1) * (x - at(x, 0, -1)), inside(0, -1));
  return across + along + leak * x;
}

// 0 for a cell that is cut out.
fn inverse_diagonal(right: Plane, down: Plane, leak: f32) -> f32 {
  let diagonal = right + down + leak + select(0.0, at(right, -1, 0), inside(-1, 0)) + select(0.0, at(down, 0, -1), inside(0, -1));
  return select(0.0, 1.0 / max(diagonal, 1e-12), diagonal > 1e-12);
}

// `free` is 1 where a pixel is unknown, and 0 where it is pinned.
fn link_right(free: Plane) -> f32 {
  return select(0.0, free * at(free, 1, 0), inside(1, 0));
}

fn link_down(free: Plane) -> f32 {
  return select(0.0, free * at(free, 0, 1), inside(0, 1));
}

fn leak_of(free: Plane, weight: f32) -> f32 {
  let across = select(0.0, 1.0 - at(free, 1, 0), inside(1, 0)) + select(0.0, 1.0 - at(free, -1, 0), inside(-1, 0));
  let along = select(0.0, 1.0 - at(free, 0, 1), inside(0, 1)) + select(0.0, 1.0 - at(free, 0, -1), inside(0, -1));
  return free * (weight + across + along);
}

// A link's share in the coarse one. Only those between 2x2 blocks count, and they span twice the distance.
fn coarse_right(right: f32) -> f32 {
  return right * (0.5 * column() - floor(0.5 * column()));
}

fn coarse_down(down: f32) -> f32 {
  return down * (0.5 * row() - floor(0.5 * row()));
}

// 1 within about three pixels of known ones, and 0 from about ten, given a nearness of exp(−distance/6).
fn support(nearness: f32) -> f32 {
  return clamp(2.5 * nearness - 0.5, 0.0, 1.0);
}
