// A stage of a compact network, and the derivatives that training takes. Responses are in units of their noise.

// This is about 0 where a response is noise alone.
fn activity(response: f32) -> f32 {
  return log(1.0 + response * response) - 0.6;
}

fn relu(value: f32) -> f32 {
  return max(value, 0.0);
}

// The potential's width v, which says how readily a response is taken for detail. The bounds keep products finite and normal.
fn width(shape: f32) -> f32 {
  return exp(clamp(shape, -15.0, 15.0));
}

// The derivative of log(1 + v + v r²) / 2v: a Student-t potential whose width v differs from pixel to pixel.
fn influence(response: f32, shape: f32) -> f32 {
  return response / (1.0 + width(shape) * (1.0 + response * response));
}

// The rest are steps of the chain rule. Each takes the gradient by a result, and gives that by an argument.
fn through_influence_shape(change: f32, response: f32, shape: f32) -> f32 {
  let kept = width(shape) * (1.0 + response * response);
  return select(0.0, -change * response * (kept / (1.0 + kept)) / (1.0 + kept), abs(shape) < 15.0);
}

fn through_response(by_influence: f32, by_activity: f32, response: f32, shape: f32) -> f32 {
  let square = response * response;
  let removed = 1.0 / (1.0 + width(shape) * (1.0 + square));
  return by_influence * removed * (1.0 - 2.0 * width(shape) * square * removed) + by_activity * 2.0 * response / (1.0 + square);
}

fn through_relu(change: f32, result: f32) -> f32 {
  return select(0.0, change, result > 0.0);
}
