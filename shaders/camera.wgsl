// A camera's picture: see src/models/deblur/camera.ts. Light and levels are both on the scale of 0-255.

fn srgb_decoded(level: f32) -> f32 {
  return select(255.0 * pow((max(level, 10.0) / 255.0 + 0.055) / 1.055, 2.4), level / 12.92, level < 10.31);
}

fn srgb_encoded(light: f32) -> f32 {
  return select(255.0 * (1.055 * pow(max(light, 0.79) / 255.0, 1.0 / 2.4) - 0.055), 12.92 * light, light < 0.798);
}

// The square of that curve's slope.
fn srgb_steepness(light: f32) -> f32 {
  return 0.1932 * pow(max(light, 0.78) / 255.0, -1.1667);
}

// A root, of slope 1 at `background`, where the light is `depth` above none. Below the background it goes on straight.
fn root_encoded(light: f32, background: f32, depth: f32) -> f32 {
  let above = max(light - background, 0.0);
  return min(light, background) + 2.0 * above / (1.0 + sqrt(1.0 + above / depth));
}

fn root_decoded(level: f32, background: f32, depth: f32) -> f32 {
  let above = max(level - background, 0.0);
  return level + above * above / (4.0 * depth);
}

fn root_steepness(light: f32, background: f32, depth: f32) -> f32 {
  return depth / (depth + max(light - background, 0.0));
}

// The same with a logarithm, under which a bright point costs a prior little more than a faint one.
fn log_encoded(light: f32, background: f32, depth: f32) -> f32 {
  return min(light, background) + depth * log(1.0 + max(light - background, 0.0) / depth);
}

fn log_decoded(level: f32, background: f32, depth: f32) -> f32 {
  return min(level, background) + depth * (exp(clamp((level - background) / depth, 0.0, 30.0)) - 1.0);
}

fn log_steepness(light: f32, background: f32, depth: f32) -> f32 {
  let slope = root_steepness(light, background, depth);
  return slope * slope;
}

// The light where a pixel's two forward differences are taken.
fn between_differences(u: Plane) -> f32 {
  return (u + select(u, at(u, 1, 0), inside(1, 0)) + select(u, at(u, 0, 1), inside(0, 1))) / 3.0;
}

// A blur leaves no sample far beyond all but one of its neighbours. A streak has two that are alike.
fn is_impulse(level: f32, second_least: f32, second_most: f32, threshold: f32) -> f32 {
  let excess = max(level - second_most, second_least - level);
  return select(0.0, 1.0, excess > threshold + 2.0 * (second_most - second_least));
}

// The variance in levels: a part that is even, one of the light, and one for the PSF's error, which shows at edges.
fn level_variance(light: f32, steepness: f32, span: f32, even: f32, gain: f32, offset: f32, psf_error: f32) -> f32 {
  return even + steepness * (gain * max(light, 0.0) + offset) + psf_error * psf_error * span * span;
}

// A sample's weight in light. It is negative where the sample is clipped, so that the light may be more.
fn signed_weight(level: f32, weight: f32, impulse: f32, clip: f32) -> f32 {
  return select(weight, -weight, level >= clip) * (1.0 - impulse);
}

fn if_clipped(signed: f32, clipped: f32, other: f32) -> f32 {
  return select(other, clipped, signed < 0.0);
}

// The prox of the parabola that touches Cauchy's loss at `now`. `scale` is the loss's scale, in deviations,
// and no sample weighs more than `most` times less for it.
fn prox_cauchy(t: f32, now: f32, observed: f32, signed: f32, penalty: f32, scale: f32, most: f32) -> f32 {
  let weight = abs(signed);
  let error = (now - observed) / scale;
  let pulled = t + weight * (observed - t) / (weight + penalty * min(1.0 + weight * error * error, most));
  return select(pulled, t, signed < 0.0 && t > observed);
}

fn cauchy_misfit(now: f32, observed: f32, signed: f32, scale: f32) -> f32 {
  let error = select(now - observed, min(now - observed, 0.0), signed < 0.0) / scale;
  return 0.5 * scale * scale * log(1.0 + abs(signed) * error * error);
}

// Shrinks a difference of light as total variation on the encoded picture would. `length` is that of all, encoded.
fn prox_encoded_slope(t: f32, steepness: f32, length: f32, step: f32) -> f32 {
  return t * max(0.0, 1.0 - step * steepness / (length + 1e-9));
}

fn prox_anchored(t: f32, anchor: f32, weight: f32, penalty: f32, least: f32) -> f32 {
  return max(least, t + weight * (anchor - t) / (weight + penalty));
}

// Where a curve is nearly flat, the denoiser's least slip is much light. There the data's own picture stands.
fn unless_bright(denoised: f32, fitted: f32, steepness: f32) -> f32 {
  return fitted + (denoised - fitted) * steepness / (steepness + 0.002);
}

// `light` on the scene, whose corner is at `inset` each way. Over `span` pixels beyond, it fades to `usual`.
fn faded(light: f32, usual: f32, inset: f32, width: f32, height: f32, span: f32) -> f32 {
  let x = column() - inset;
  let y = row() - inset;
  let beyond = max(max(-x, x + 1.0 - width), max(-y, y + 1.0 - height));
  return light + (usual - light) * clamp(beyond / span, 0.0, 1.0);
}
