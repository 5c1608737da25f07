// Tone curves that make noise as strong at every brightness.

// One bend of a curve that is made of straight pieces.
fn bent(so_far: f32, value: f32, knot: f32, change_of_slope: f32) -> f32 {
  return so_far + change_of_slope * max(value - knot, 0.0);
}

// A root of the level above the darkest one, which is `pedestal` above no light. Below that it goes straight on.
fn rooted(level: f32, darkest: f32, pedestal: f32, exponent: f32, scale: f32) -> f32 {
  let light = (level - darkest) / pedestal;
  return scale * (min(light, 0.0) + (pow(1.0 + max(light, 0.0), exponent) - 1.0) / exponent);
}

fn unrooted(root: f32, darkest: f32, pedestal: f32, exponent: f32, scale: f32) -> f32 {
  let light = root / scale;
  return darkest + pedestal * (min(light, 0.0) + pow(1.0 + exponent * max(light, 0.0), 1.0 / exponent) - 1.0);
}

fn unless_lamp(restored: f32, noisy: f32, lamp: f32) -> f32 {
  return select(min(restored, lamp), noisy, noisy > 0.9999 * lamp);
}
