// Mask optimisation. A confidence c ties a pixel to its datum: c (u − datum) = (1 − c)(Δu + source).
// Below FIRM that is a weight in a diffusion. From there up the pixel is pinned, to a value that follows the
// last solution's Laplacian, since the weight would be infinite at 1 and negative past it. It is bounded, because
// pinned pixels side by side can drive each other apart.

const FIRM = 0.95;

fn is_loose(c: f32) -> f32 {
  return select(0.0, 1.0, c < FIRM);
}

fn loose_weight(c: f32) -> f32 {
  return select(0.0, c / (1.0 - min(c, FIRM)), c < FIRM);
}

fn follow(u: f32, c: f32, datum: f32, inflow: f32) -> f32 {
  return select(u, datum + clamp((1.0 - c) / max(c, FIRM) * inflow, -255.0, 255.0), c >= FIRM);
}

fn penalty(c: f32, softening: f32) -> f32 {
  return c * (1.0 - softening + softening * c);
}

// iPiano's step on [0, upper]. The move is limited, in place of a search for L.
fn mask_step(c: f32, previous: f32, gradient: f32, alpha: f32, beta: f32, lambda: f32, softening: f32, limit: f32, upper: f32) -> f32 {
  let slope = gradient + lambda * (1.0 - softening + 2.0 * softening * c);
  return clamp(c + clamp(beta * (c - previous) - alpha * slope, -limit, limit), 0.0, upper);
}

// How much of a stored pixel a confidence amounts to.
fn presence(c: f32) -> f32 {
  return clamp(2.0 * c - 0.3, 0.0, 1.0);
}
