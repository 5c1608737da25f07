// The parts of `fft` and `ifft`: see src/backends/heavy.ts. It follows butterflies.wgsl.
// A workgroup loads a few lines, transforms them in its own memory, and stores them. A line that does not fit takes
// several such passes, joined as in Stockham's algorithm.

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
  // The samples in a line, and for a column how many rows apart they lie.
  length: f32,
  step: f32,
}

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
@group(0) @binding(3) var<storage, read> twiddles: array<vec2f>;
@group(0) @binding(4) var<storage, read> places: array<f32>;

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
  if (launch.vertical == 1.0) {
    let stride = launch.size.x * i32(launch.step);
    let start = divided(line, stride);
    return vec2i(2 * plane * area + (start.x * i32(launch.length) + n) * stride + start.y, area);
  }
  return vec2i(plane * area + 2 * line * launch.size.x + n, launch.size.x);
}

fn store_halves(plane: i32, pair: i32, k: i32, here: vec2f, mirrored: vec2f) {
  let width = launch.size.x / 2 + 1;
  let area = width * launch.size.y;
  let at = 2 * plane * area + 2 * pair * width + k;
  let rows = separated(here, mirrored);
  store(at, area, rows.xy);
  store(at + width, area, rows.zw);
}

fn load_halves(plane: i32, pair: i32, k: i32) -> vec2f {
  let width = launch.size.x / 2 + 1;
  let area = width * launch.size.y;
  let at = 2 * plane * area + 2 * pair * width + min(k, launch.size.x - k);
  return paired(vec4f(load(at, area), load(at + width, area)), select(1.0, -1.0, k >= width)) / f32(launch.size.x * launch.size.y);
}

// Which of a workgroup's spans an invocation moves, and which element. Neighbours move neighbours in memory.
fn share_of(i: i32, spans: i32, span: i32) -> vec2i {
  if (launch.vertical == 0.0 && span == launch.size.x) { return divided(i, span); }
  return divided(i, spans).yx;
}

// The line that a span is taken from, and which of that line's spans it is.
fn origin_of(index: i32, each: i32) -> vec2i {
  if (each == 1) { return vec2i(index, 0); }
  let count = launch.size.x * launch.size.y / i32(launch.length);
  if (launch.vertical == 1.0) { return vec2i(index % count, index / count); }
  return vec2i(index / each, index % each);
}

@compute @workgroup_size(FFT_LANES)
fn join(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let lane = i32(index);
  let plane = i32(group.z);
  let vertical = launch.vertical == 1.0;
  let length = i32(launch.length);
  let span = i32(launch.span);
  let done = i32(launch.done);
  let each = length / span;
  let first = i32(group.x) * (CAPACITY / span);
  let spans = min(CAPACITY / span, launch.size.x * launch.size.y / select(2 * span, span, vertical) - first);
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
    if (done > 1) { value = turned(value, origin.y % done * share.y * (each / done), launch.direction); }
    lines[slot(share.x * span + share.y)] = value;
  }
  transform(lane, spans * span, span, length, launch.direction);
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
