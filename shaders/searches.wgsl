// The numbers that steer iPiano and Phila. The host works them out in f64, and a GPU on fields of one pixel.

// How large a rise rounding alone can explain.
fn slack(squares: f32, sensitivities: f32, epsilon: f32, quanta: f32) -> f32 {
  return 4.0 * epsilon * sqrt(squares + sensitivities) + quanta;
}

// The rise of the model that a step minimises. It is never positive at the exact prox.
fn model_rise(slope: f32, g_rise: f32, inertial: f32, stretched: f32, alpha: f32, beta: f32) -> f32 {
  return g_rise + slope + (0.5 * stretched - beta * inertial) / alpha;
}

// iPiano's Algorithm 3: the steps under which the Lyapunov function keeps the weight delta.
fn lyapunov_inertia(lipschitz: f32, delta: f32, c2: f32) -> f32 {
  let b = (delta + 0.5 * lipschitz) / (c2 + 0.5 * lipschitz);
  return (b - 1.0) / (b - 0.5);
}

fn lyapunov_step(lipschitz: f32, beta: f32, c2: f32) -> f32 {
  return 2.0 * (1.0 - beta) / (2.0 * c2 + lipschitz);
}

// Phila's step size is a quotient, where the curvature that it rests on is positive.
fn quotient_step(above: f32, below: f32, curvature: f32, last: f32) -> f32 {
  return select(last, clamp(above / below, 1e-5, 1e5), curvature > 0.0);
}

fn inertia_within(above: f32, curvature: f32, most: f32) -> f32 {
  return select(0.0, clamp(above / curvature, 0.0, most), curvature > 0.0);
}

// It tends to 1, as the proof of convergence needs, but too slowly to get in the way.
fn metric_bound(taken: f32) -> f32 {
  return sqrt(1.0 + 1e10 / ((taken + 1.0) * (taken + 1.0)));
}

// Phila's merit function weighs a move by gamma = 1e-4. An energy that is not a number counts as too high.
fn merit(rise: f32, t: f32, moved: f32) -> f32 {
  return select(3e38, rise + 0.5e-4 * t * t * moved, rise < 3e38);
}

// The most that it may be after a share t of the proposal: the search asks for 1e-4 of the predicted fall.
fn most_merit(last_move: f32, rounding: f32, t: f32, predicted: f32) -> f32 {
  return 0.5e-4 * last_move + rounding + 1e-4 * t * min(0.0, predicted);
}
