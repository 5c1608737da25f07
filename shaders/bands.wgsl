// The inputs of the restorer and the noise reader. Everything is in units of the damage, so one network serves every level.

// A sample's difference from the mean around it. It is clamped, since damage is too faint to matter beside a stronger edge.
fn band(level: f32, mean: f32, unit: f32) -> f32 {
  return clamp((level - mean) / unit, -32.0, 32.0);
}

// 1 at a level where the data is clipped, and 0 far from it.
fn nearness(level: f32, clip: f32, unit: f32) -> f32 {
  let distance = clamp((level - clip) / unit, -1000.0, 1000.0);
  return 1.0 / (1.0 + distance * distance);
}

fn is_odd(count: f32) -> f32 {
  return floor(count) - 2.0 * floor(count * 0.5);
}

// Each 2x2 cell spells out where it is in JPEG's block: two bits of its column, and two of its row.
fn place_in_block(weight: f32, high_bits: f32) -> f32 {
  let cell = select(column(), row(), is_odd(row()) > 0.5) * 0.5;
  let bit = select(2.0 * is_odd(cell) - 1.0, high_bits * (2.0 * is_odd(cell * 0.5) - 1.0), is_odd(column()) > 0.5);
  return weight * bit;
}

fn root_above(square: f32, least: f32) -> f32 {
  return sqrt(square + least * least);
}

// The logarithm of a unit's share of the contrast, scaled to lie around 0.
fn log_share(unit: f32, contrast: f32) -> f32 {
  return 0.6 * log(unit / contrast) + 2.0;
}

// The nearest multiple of a step. An 8-bit picture and its copy in floats then give the same whole numbers.
fn snapped(level: f32, step: f32) -> f32 {
  return floor(level / step + 0.5) * step;
}

// A network's biases would leave a faint pattern where the picture is perfectly flat, and so has no damage.
fn unless_flat(unit: f32, energy: f32, least: f32) -> f32 {
  return unit * min(1.0, energy * (unit / least) * (unit / least));
}

// A level that has moved towards the mean, by no more than the limit.
fn nudged(level: f32, mean: f32, limit: f32) -> f32 {
  return level + clamp(mean - level, -limit, limit);
}
