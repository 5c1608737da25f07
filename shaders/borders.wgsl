// The border rules of src/backends/heavy.ts, numbered as in its `BORDERS`. Kernels and sweeps that need them follow this text.

const ZERO = 0.0;
const MIRROR = 1.0;

fn period_of(size: vec2i, border: f32) -> vec2i {
  return select(select(size, 2 * size, border == MIRROR), vec2i(1 << 29), border == ZERO);
}

// Some drivers get % of a negative number wrong, so that is never asked of them.
fn wrap(position: vec2i, period: vec2i) -> vec2i {
  let below = position < vec2i(0);
  // A GPU divides whole numbers slowly, and only a margin wider than the picture needs it.
  if (all(abs(position) < period)) { return select(position, position + period, below); }
  let phase = select(position, -1 - position, below) % period;
  return select(phase, period - 1 - phase, below);
}

// Which sample of a plane shows at a position, or −1 for none.
fn shown_at(position: vec2i, size: vec2i, border: f32) -> i32 {
  if (border == ZERO) {
    return select(-1, position.y * size.x + position.x, all(vec2u(position) < vec2u(size)));
  }
  let phase = wrap(position, period_of(size, border));
  let pixel = select(phase, 2 * size - 1 - phase, phase >= size);
  return pixel.y * size.x + pixel.x;
}
