// The parts of `fft` and `ifft`: see src/backends/heavy.ts. RADIX is put in front of this text.
// Two real rows travel as one complex row. The launch gives the grid of invocations, then the numbers below.

struct Launch {
  size: vec2i,
  // Of the picture, or for columns of the spectrum.
  @align(16) grid: vec2f,
  // The length of the transforms that earlier passes have finished.
  done: f32,
  // 1 along columns, 0 along rows.
  vertical: f32,
  // −1 for the inverse.
  direction: f32,
}

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
// A GPU's own sine and cosine are too coarse.
@group(0) @binding(3) var<storage, read> twiddles: array<vec2f>;

fn turned(value: vec2f, index: i32) -> vec2f {
  let by = twiddles[index] * vec2f(1.0, launch.direction);
  return vec2f(value.x * by.x - value.y * by.y, value.x * by.y + value.y * by.x);
}

fn load(at: i32, apart: i32) -> vec2f {
  return vec2f(source[at], source[at + apart]);
}

fn store(at: i32, apart: i32, value: vec2f) {
  result[at] = value.x;
  result[at + apart] = value.y;
}

// One pass of Stockham's algorithm. A radix of up to 16 stays in registers, where its sums cost less than
// another trip through memory would.
@compute @workgroup_size(32, GROUP_ROWS)
fn join(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  if (any(here.xy >= launch.size)) { return; }
  let grid = vec2i(launch.grid);
  let vertical = launch.vertical == 1.0;
  let area = grid.x * grid.y;
  let length = select(grid.x, grid.y, vertical);
  let line = select(here.z * area + 2 * here.y * grid.x, 2 * here.z * area + here.x, vertical);
  let step = select(1, grid.x, vertical);
  let apart = select(grid.x, area, vertical);
  let j = select(here.x, here.y, vertical);
  let done = i32(launch.done);
  let k = j % done;
  var values: array<vec2f, RADIX>;
  for (var r = 0; r < RADIX; r++) {
    values[r] = turned(load(line + (j + r * (length / RADIX)) * step, apart), k * r * (length / (done * RADIX)));
  }
  for (var q = 0; q < RADIX; q++) {
    var sum = values[0];
    for (var r = 1; r < RADIX; r++) { sum += turned(values[r], q * r % RADIX * (length / RADIX)); }
    store(line + ((j - k) * RADIX + k + q * done) * step, apart, sum);
  }
}

// A real row's spectrum is its own mirrored conjugate, which tells a pair apart. `combine` undoes this.
@compute @workgroup_size(32, GROUP_ROWS)
fn separate(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  if (any(here.xy >= launch.size)) { return; }
  let grid = vec2i(launch.grid);
  let line = (here.z * grid.y + 2 * here.y) * grid.x;
  let a = 0.5 * load(line + here.x, grid.x);
  let b = 0.5 * load(line + (grid.x - here.x) % grid.x, grid.x);
  let area = launch.size.x * grid.y;
  let at = 2 * here.z * area + 2 * here.y * launch.size.x + here.x;
  store(at, area, vec2f(a.x + b.x, a.y - b.y));
  store(at + launch.size.x, area, vec2f(a.y + b.y, b.x - a.x));
}

@compute @workgroup_size(32, GROUP_ROWS)
fn combine(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  if (any(here.xy >= launch.size)) { return; }
  let grid = vec2i(launch.grid);
  let width = grid.x / 2 + 1;
  let area = width * grid.y;
  let at = 2 * here.z * area + 2 * here.y * width + min(here.x, grid.x - here.x);
  let factor = vec2f(1.0, select(1.0, -1.0, here.x >= width)) / (launch.grid.x * launch.grid.y);
  let upper = factor * load(at, area);
  let lower = factor * load(at + width, area);
  store((here.z * grid.y + 2 * here.y) * grid.x + here.x, grid.x, vec2f(upper.x - lower.y, upper.y + lower.x));
}
