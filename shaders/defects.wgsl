// Hot pixels, stripes and halftone screens. Neighbours a to h come in opposite pairs: across, down, and diagonally.

fn second_highest(a: f32, b: f32, c: f32, d: f32) -> f32 {
  return max(min(max(a, b), max(c, d)), max(min(a, b), min(c, d)));
}

// The highest of eight, or the second, third or fourth highest, by merging two sorted fours.
fn highest(rank: f32, a: f32, b: f32, c: f32, d: f32, e: f32, f: f32, g: f32, h: f32) -> f32 {
  let p1 = max(max(a, b), max(c, d));
  let p2 = second_highest(a, b, c, d);
  let p3 = -second_highest(-a, -b, -c, -d);
  let p4 = min(min(a, b), min(c, d));
  let q1 = max(max(e, f), max(g, h));
  let q2 = second_highest(e, f, g, h);
  let q3 = -second_highest(-e, -f, -g, -h);
  let q4 = min(min(e, f), min(g, h));
  let second = max(max(p2, q2), min(p1, q1));
  let third = max(max(p3, q3), max(min(p1, q2), min(p2, q1)));
  let fourth = max(max(max(p4, q4), min(p2, q2)), max(min(p1, q3), min(p3, q1)));
  return select(select(max(p1, q1), second, rank > 1.5), select(third, fourth, rank > 3.5), rank > 2.5);
}

// A sample clamped to the range of its neighbours, leaving out the outermost few of them.
fn clamp_to_neighbours(u: f32, rank: f32, a: f32, b: f32, c: f32, d: f32, e: f32, f: f32, g: f32, h: f32) -> f32 {
  return min(max(u, -highest(rank, -a, -b, -c, -d, -e, -f, -g, -h)), highest(rank, a, b, c, d, e, f, g, h));
}

fn similarity(a: f32, b: f32, unit: f32) -> f32 {
  let step = (a - b) / unit;
  return 1.0 / (1.0 + step * step);
}

// What the neighbours predict. A pair counts less the more its two differ, so that edges and lines are followed.
fn predicted(unit: f32, a: f32, b: f32, c: f32, d: f32, e: f32, f: f32, g: f32, h: f32) -> f32 {
  let across = similarity(a, b, unit);
  let down = similarity(c, d, unit);
  let falling = 0.3 * similarity(e, f, unit);
  let rising = 0.3 * similarity(g, h, unit);
  let sum = across * (a + b) + down * (c + d) + falling * (e + f) + rising * (g + h);
  return 0.5 * sum / (across + down + falling + rising);
}

fn beside(u: Plane) -> f32 {
  let near = select(0.0, at(u, -1, 0), inside(-1, 0)) + select(0.0, at(u, 1, 0), inside(1, 0));
  return near + select(0.0, at(u, -2, 0), inside(-2, 0)) + select(0.0, at(u, 2, 0), inside(2, 0));
}

fn sum_around(u: Plane) -> f32 {
  let line = u + beside(u);
  let near = select(0.0, at(line, 0, -1), inside(0, -1)) + select(0.0, at(line, 0, 1), inside(0, 1));
  return beside(u) + near + select(0.0, at(line, 0, -2), inside(0, -2)) + select(0.0, at(line, 0, 2), inside(0, 2));
}

// The mean product over the other pixels of a 5x5 square.
fn moment(u: Plane, v: Plane) -> f32 {
  return sum_around(u * v) / max(1.0, sum_around(1.0));
}

// The regression coefficient of this colour's detail on that of the other colours nearby.
fn colour_gain(detail: Plane, others: Plane, unit: f32) -> f32 {
  return clamp(moment(detail, others) / (moment(others, others) + 0.01 * unit * unit), 0.0, 1.2);
}

// The deviation of the detail nearby that the other colours do not explain.
fn unexplained(detail: Plane, others: Plane, gain: f32) -> f32 {
  return sqrt(max(0.0, moment(detail, detail) - gain * (2.0 * moment(detail, others) - gain * moment(others, others))));
}

// How far the nearest neighbours rise above those beyond them both across and down, as they do around a star.
fn halo(u: Plane, side: f32, a: f32, b: f32, c: f32, d: f32) -> f32 {
  let across = a + b - select(a, at(u, -2, 0), inside(-2, 0)) - select(b, at(u, 2, 0), inside(2, 0));
  let down = c + d - select(c, at(u, 0, -2), inside(0, -2)) - select(d, at(u, 0, 2), inside(0, 2));
  return 0.5 * min(sign(side) * across, sign(side) * down);
}

// How far a sample must stand out to be a hit: some deviations, plus a multiple of any halo that noise does not
// explain.
fn hit_threshold(deviation: f32, rise: f32, deviations: f32, halo_weight: f32) -> f32 {
  return deviations * deviation + halo_weight * max(0.0, rise - 0.25 * deviation);
}

// The part of a sample's excess that remains when the other colours' is allowed for.
fn own_excess(excess: f32, explained: f32) -> f32 {
  return clamp(excess - explained, min(0.0, excess), max(0.0, excess));
}

// An excess counts for no more than three times the sample's lead over its neighbours. A lamp's corner has no lead.
fn isolated_excess(excess: f32, lead: f32) -> f32 {
  return clamp(excess, -3.0 * abs(lead), 3.0 * abs(lead));
}

// `bright` and `dark` are 1 for the sides on which there are hits, and 0 for the others.
fn replace_if_hit(u: f32, fill: f32, excess: f32, least: f32, bright: f32, dark: f32) -> f32 {
  return select(u, fill, max(bright * excess, -dark * excess) > least);
}

fn if_stuck(u: f32, low: f32, high: f32, stuck: f32, other: f32) -> f32 {
  return select(other, stuck, min(abs(u - low), abs(u - high)) <= 1e-6 * abs(u));
}

// The picture with a screen filtered out, as far as the screen's waves explain the fine detail nearby.
fn descreened(u: f32, filtered: f32, in_waves: f32, detail: f32, none: f32, all: f32) -> f32 {
  let presence = clamp((in_waves / max(detail, 1e-30) - none) / (all - none), 0.0, 1.0);
  return u + presence * (filtered - u);
}

// One value at the border of a grid, which gives way to another within `margin` of it.
fn blend_at_border(inner: f32, rim: f32, width: f32, height: f32, margin: f32) -> f32 {
  let distance = min(min(column(), width - 1.0 - column()), min(row(), height - 1.0 - row()));
  return inner + clamp(1.0 - distance / margin, 0.0, 1.0) * (rim - inner);
}
