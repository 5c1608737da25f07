// The parts of `fft` and `ifft`: see src/backends/heavy.ts. CAPACITY and FFT_LANES are put in front of this text.
// A workgroup loads a few lines, transforms them in its own memory, and stores them. Two real rows travel as one
// complex row. A line that does not fit takes several such passes, joined as in Stockham's algorithm.

struct Launch {
  // Of the picture, or for columns of the spectrum.
  size: vec2i,
  // The length of this pass's transforms, and of those that earlier passes have finished.
  @align(16) span: f32,
  done: f32,
  // 1 along columns, 0 along rows.
  vertical: f32,
  // −1 for the inverse.
  direction: f32,
  // 1 where a pass along rows reads or writes the half spectrum of each row by itself.
  reads_halves: f32,
  writes_halves: f32,
}

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
// A GPU's own sine and cosine are too coarse.
@group(0) @binding(3) var<storage, read> twiddles: array<vec2f>;
// Where the butterflies leave each frequency of a span.
@group(0) @binding(4) var<storage, read> places: array<f32>;

var<workgroup> lines: array<vec2f, CAPACITY>;

// The quotient and remainder of an index into `lines`. A GPU has no instruction that divides whole numbers.
fn divided(index: i32, by: i32) -> vec2i {
  let quotient = i32((f32(index) + 0.5) / f32(by));
  return vec2i(quotient, index - quotient * by);
}

// Strides that are powers of two would all meet in one bank.
fn slot(index: i32) -> i32 {
  return index ^ (((index >> 4u) ^ (index >> 8u)) & 15);
}

fn turned(value: vec2f, index: i32) -> vec2f {
  let by = twiddles[index] * vec2f(1.0, launch.direction);
  return vec2f(value.x * by.x - value.y * by.y, value.x * by.y + value.y * by.x);
}

// Times −i, or for the inverse i.
fn quarter_turned(value: vec2f) -> vec2f {
  return launch.direction * vec2f(value.y, -value.x);
}

fn put(at: i32, apart: i32, turn: i32, which: i32, value: vec2f) {
  lines[slot(at + which * apart)] = turned(value, which * turn);
}

fn butterfly(radix: i32, at: i32, apart: i32, turn: i32) {
  let first = lines[slot(at)];
  let second = lines[slot(at + apart)];
  let last = lines[slot(at + (radix - 1) * apart)];
  let sum = second + last;
  let difference = quarter_turned(second - last);
  var total = first + sum;
  var even = first - 0.5 * sum;
  var odd = 0.8660254 * difference;
  if (radix == 2) {
    total = first + second;
    even = first - second;
    odd = vec2f();
  } else if (radix == 4) {
    let third = lines[slot(at + 2 * apart)];
    total += third;
    even = first - third;
    odd = difference;
    put(at, apart, turn, 2, first + third - sum);
  } else if (radix == 5) {
    // The cosines and sines of a fifth and of two fifths of a turn.
    let cosines = vec2f(0.30901699, -0.80901699);
    let sines = vec2f(0.95105652, 0.58778525);
    let third = lines[slot(at + 2 * apart)];
    let fourth = lines[slot(at + 3 * apart)];
    let sums = mat2x2f(sum, third + fourth);
    let differences = mat2x2f(difference, quarter_turned(third - fourth));
    total += sums[1];
    even = first + sums * cosines;
    odd = differences * sines;
    let inner_even = first + sums * cosines.yx;
    let inner_odd = differences * vec2f(sines.y, -sines.x);
    put(at, apart, turn, 2, inner_even + inner_odd);
    put(at, apart, turn, 3, inner_even - inner_odd);
  }
  lines[slot(at)] = total;
  put(at, apart, turn, 1, even + odd);
  if (radix > 2) { put(at, apart, turn, radix - 1, even - odd); }
}

// In place, by decimation in frequency. `radixOf` in src/backends/webgpu/fft.ts must choose alike.
fn transform(lane: i32, count: i32, span: i32, length: i32) {
  var part = span;
  while (part > 1) {
    let radix = select(select(select(5, 3, part % 3 == 0), 2, part % 2 == 0), 4, part % 4 == 0);
    let apart = part / radix;
    let turn = length / part;
    workgroupBarrier();
    for (var i = lane; i * radix < count; i += FFT_LANES) {
      let place = divided(i, apart);
      butterfly(radix, place.x * part + place.y, apart, place.y * turn);
    }
    part = apart;
  }
  workgroupBarrier();
}

fn load(at: i32, apart: i32) -> vec2f {
  return vec2f(source[at], source[at + apart]);
}

fn store(at: i32, apart: i32, value: vec2f) {
  result[at] = value.x;
  result[at + apart] = value.y;
}

// Where element `n` of a line is, and how far its imaginary part lies from its real one.
fn address(plane: i32, line: i32, n: i32) -> vec2i {
  let area = launch.size.x * launch.size.y;
  if (launch.vertical == 1.0) { return vec2i(2 * plane * area + n * launch.size.x + line, area); }
  return vec2i(plane * area + 2 * line * launch.size.x + n, launch.size.x);
}

// A real row's spectrum is its own mirrored conjugate, which tells a pair apart.
fn store_halves(plane: i32, pair: i32, k: i32, here: vec2f, mirrored: vec2f) {
  let width = launch.size.x / 2 + 1;
  let area = width * launch.size.y;
  let at = 2 * plane * area + 2 * pair * width + k;
  store(at, area, 0.5 * vec2f(here.x + mirrored.x, here.y - mirrored.y));
  store(at + width, area, 0.5 * vec2f(here.y + mirrored.y, mirrored.x - here.x));
}

fn load_halves(plane: i32, pair: i32, k: i32) -> vec2f {
  let width = launch.size.x / 2 + 1;
  let area = width * launch.size.y;
  let at = 2 * plane * area + 2 * pair * width + min(k, launch.size.x - k);
  let factor = vec2f(1.0, select(1.0, -1.0, k >= width)) / f32(launch.size.x * launch.size.y);
  let upper = factor * load(at, area);
  let lower = factor * load(at + width, area);
  return vec2f(upper.x - lower.y, upper.y + lower.x);
}

// Which of a workgroup's spans an invocation moves, and which element. Neighbours move neighbours in memory.
fn share_of(i: i32, spans: i32, span: i32) -> vec2i {
  if (launch.vertical == 0.0 && span == launch.size.x) { return divided(i, span); }
  return divided(i, spans).yx;
}

// The line that a span is taken from, and which of that line's spans it is.
fn origin_of(index: i32, each: i32) -> vec2i {
  if (each == 1) { return vec2i(index, 0); }
  if (launch.vertical == 1.0) { return vec2i(index % launch.size.x, index / launch.size.x); }
  return vec2i(index / each, index % each);
}

@compute @workgroup_size(FFT_LANES)
fn join(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let lane = i32(index);
  let plane = i32(group.z);
  let vertical = launch.vertical == 1.0;
  let length = select(launch.size.x, launch.size.y, vertical);
  let span = i32(launch.span);
  let done = i32(launch.done);
  let each = length / span;
  let first = i32(group.x) * (CAPACITY / span);
  let spans = min(CAPACITY / span, each * select(launch.size.y / 2, launch.size.x, vertical) - first);
  for (var i = lane; i < spans * span; i += FFT_LANES) {
    let share = share_of(i, spans, span);
    let origin = origin_of(first + share.x, each);
    let n = origin.y + share.y * each;
    var value: vec2f;
    if (launch.reads_halves == 1.0) {
      value = load_halves(plane, origin.x, n);
    } else {
      let at = address(plane, origin.x, n);
      value = load(at.x, at.y);
    }
    if (done > 1) { value = turned(value, origin.y % done * share.y * (each / done)); }
    lines[slot(share.x * span + share.y)] = value;
  }
  transform(lane, spans * span, span, length);
  for (var i = lane; i < spans * span; i += FFT_LANES) {
    let share = share_of(i, spans, span);
    let origin = origin_of(first + share.x, each);
    let value = lines[slot(share.x * span + i32(places[share.y]))];
    if (launch.writes_halves == 0.0) {
      var k = 0;
      if (done > 1) { k = origin.y % done; }
      let at = address(plane, origin.x, (origin.y - k) * span + k + share.y * done);
      store(at.x, at.y, value);
    } else if (2 * share.y <= span) {
      store_halves(plane, origin.x, share.y, value, lines[slot(share.x * span + i32(places[select(span - share.y, 0, share.y == 0)]))]);
    }
  }
}

// After rows that took several passes, since no workgroup then holds a frequency and its mirror.
@compute @workgroup_size(32, GROUP_ROWS)
fn separate(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  if (2 * here.x > launch.size.x || 2 * here.y >= launch.size.y) { return; }
  let line = address(here.z, here.y, 0);
  store_halves(here.z, here.y, here.x, load(line.x + here.x, line.y), load(line.x + (launch.size.x - here.x) % launch.size.x, line.y));
}
