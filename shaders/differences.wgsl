// Forward differences and their adjoint. The border rule is Neumann: no difference crosses the edge.
// at(u, dx, dy) is a plane's value at an offset, and inside(dx, dy) says whether that pixel exists.

fn forward_x(u: Plane) -> f32 {
  return select(0.0, at(u, 1, 0) - at(u, 0, 0), inside(1, 0));
}

fn forward_y(u: Plane) -> f32 {
  return select(0.0, at(u, 0, 1) - at(u, 0, 0), inside(0, 1));
}

// The transpose of (forward_x, forward_y): minus the divergence.
fn forward_adjoint(px: Plane, py: Plane) -> f32 {
  let along_x = select(0.0, at(px, -1, 0), inside(-1, 0)) - select(0.0, at(px, 0, 0), inside(1, 0));
  let along_y = select(0.0, at(py, 0, -1), inside(0, -1)) - select(0.0, at(py, 0, 0), inside(0, 1));
  return along_x + along_y;
}

// The diagonal of ∇ᵀ diag(w) ∇: the weights of the differences that this pixel is in.
fn incident_weight(w: Plane) -> f32 {
  let own = select(0.0, at(w, 0, 0), inside(1, 0)) + select(0.0, at(w, 0, 0), inside(0, 1));
  return own + select(0.0, at(w, -1, 0), inside(-1, 0)) + select(0.0, at(w, 0, -1), inside(0, -1));
}
