// Undoing what time and a lens do to a picture's colours.

// A power curve from the levels (dark, bright) to (black, white). Below them it goes on as the straight line through both.
fn unfaded(level: f32, dark: f32, bright: f32, black: f32, white: f32, power: f32) -> f32 {
  let share = (level - dark) / (bright - dark);
  // The offset keeps the curve's slope finite at black.
  let curved = (pow(max(share, 0.0) + 0.03, power) - pow(0.03, power)) / (pow(1.03, power) - pow(0.03, power));
  return black + (white - black) * (curved + min(share, 0.0));
}

// The quartic through five samples, at a distance from the middle one.
fn between(before2: f32, before: f32, middle: f32, after: f32, after2: f32, distance: f32) -> f32 {
  let t = clamp(distance, -1.5, 1.5);
  let odd = (after - before) + (t * t - 1.0) / 6.0 * (after2 - 2.0 * after + 2.0 * before - before2);
  let even = (after - 2.0 * middle + before) + (t * t - 1.0) / 12.0 * (after2 - 4.0 * after + 6.0 * middle - 4.0 * before + before2);
  return middle + 0.5 * t * (odd + t * even);
}

// The cubic part of a radial shift, for each unit of distance from the centre. (x, y) is the centre on this grid.
fn bend_at(x: f32, y: f32, radius: f32, bend: f32) -> f32 {
  let square = ((column() - x) * (column() - x) + (row() - y) * (row() - y)) / (radius * radius);
  return bend * (square - 0.5) / radius;
}

fn unbent_across(u: Plane, x: f32, y: f32, radius: f32, bend: f32) -> f32 {
  let before = select(u, at(u, -1, 0), inside(-1, 0));
  let after = select(u, at(u, 1, 0), inside(1, 0));
  let distance = bend_at(x, y, radius, bend) * (column() - x);
  return between(select(before, at(u, -2, 0), inside(-2, 0)), before, u, after, select(after, at(u, 2, 0), inside(2, 0)), distance);
}

fn unbent_down(u: Plane, x: f32, y: f32, radius: f32, bend: f32) -> f32 {
  let before = select(u, at(u, 0, -1), inside(0, -1));
  let after = select(u, at(u, 0, 1), inside(0, 1));
  let distance = bend_at(x, y, radius, bend) * (row() - y);
  return between(select(before, at(u, 0, -2), inside(0, -2)), before, u, after, select(after, at(u, 0, 2), inside(0, 2)), distance);
}
