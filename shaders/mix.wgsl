// The filter bank across layers, and a network's layer: see src/backends/heavy.ts. SIZE, STRIDE, ZOOM, COLUMN,
// GROUPS, SHRINK_LANES, Real and IS_HALF are put in front of this text. The launch's size is the source's over the stride.
// An invocation keeps a column of pixels for GROUPS fours of outputs in registers, so a loaded pixel serves up to
// 24 sums. Neighbouring invocations load neighbouring pixels, and all of them the same weights.

struct Launch {
  size: vec2i,
  band: i32,
  @align(16) inputs: f32, periodic: f32, outputs: f32, gated: f32, added: f32, least: f32, most: f32,
  // Added to the table's own, so that a layer's table never changes and can stay on the device.
  biases: array<vec4f, 48>,
}

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
// `mix` binds the first four of these, and `moments` the others.
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
@group(0) @binding(3) var<storage, read> table: array<vec4<Real>>;
@group(0) @binding(4) var<storage, read> gate: array<f32>;
@group(0) @binding(5) var<storage, read> addend: array<f32>;
@group(0) @binding(2) var<storage, read_write> gradient: array<vec4f>;
@group(0) @binding(3) var<storage, read> slopes: array<f32>;

const REACH = (SIZE - 1) / 2;
const ROWS = (COLUMN - 1) * STRIDE + SIZE;
const LANES = 64;
// Half floats sum the products of this many layers, and single ones sum those sums.
const BATCH = 8;

fn within(index: i32, length: i32) -> i32 {
  let turns = i32(index < 0) - i32(index >= length);
  return clamp(index + turns * length * i32(launch.periodic), 0, length - 1);
}

fn store(at: i32, sum: f32) {
  var value = sum;
  if (launch.gated > 0.0) { value *= gate[at]; }
  if (launch.added > 0.0) { value += addend[at]; }
  result[at] = clamp(value, launch.least, launch.most);
}

alias Sums = array<array<vec4f, COLUMN>, GROUPS>;

// Filters a column of pixels by the table's rows from `first` on, without their biases.
fn filtered(top: vec2i, first: i32) -> Sums {
  let inputs = i32(launch.inputs);
  let read = STRIDE * launch.size;
  let columns = SIZE * SIZE * inputs + 1;
  var rows: array<i32, ROWS>;
  for (var i = 0; i < ROWS; i++) { rows[i] = within(STRIDE * top.y + i - REACH, read.y) * read.x; }
  var sums: Sums;
  var parts: array<array<vec4<Real>, COLUMN>, GROUPS>;
  for (var dx = 0; dx < SIZE; dx++) {
    let x = within(STRIDE * top.x + dx - REACH, read.x);
    for (var layer = 0; layer < inputs; layer++) {
      var pixels: array<Real, ROWS>;
      for (var i = 0; i < ROWS; i++) { pixels[i] = Real(source[layer * read.x * read.y + rows[i] + x]); }
      for (var group = 0; group < GROUPS; group++) {
        for (var dy = 0; dy < SIZE; dy++) {
          let weights = table[(first + group) * columns + (dy * SIZE + dx) * inputs + layer];
          for (var i = 0; i < COLUMN; i++) { parts[group][i] += weights * pixels[STRIDE * i + dy]; }
        }
      }
      if (IS_HALF && layer % BATCH == BATCH - 1) {
        for (var i = 0; i < GROUPS * COLUMN; i++) {
          sums[i / COLUMN][i % COLUMN] += vec4f(parts[i / COLUMN][i % COLUMN]);
          parts[i / COLUMN][i % COLUMN] = vec4<Real>();
        }
      }
    }
  }
  if (!IS_HALF) {
    for (var i = 0; i < GROUPS * COLUMN; i++) { sums[i / COLUMN][i % COLUMN] = vec4f(parts[i / COLUMN][i % COLUMN]); }
  }
  return sums;
}

// Stores a column of the four outputs of one row of the table.
fn store_column(top: vec2i, row: i32, sums: array<vec4f, COLUMN>) {
  var column = sums;
  let written = ZOOM * launch.size;
  let output = 4 * row % i32(launch.outputs);
  let phase = 4 * row / i32(launch.outputs);
  for (var i = 0; i < COLUMN && top.y + i < launch.size.y; i++) {
    let at = (output * written.y + ZOOM * (top.y + i) + phase / 2) * written.x + ZOOM * top.x + phase % 2;
    for (var k = 0; k < 4; k++) { store(at + k * written.x * written.y, column[i][k]); }
  }
}

@compute @workgroup_size(32, 2)
fn mix(@builtin(global_invocation_id) id: vec3u) {
  let top = (vec2i(id.xy) + vec2i(0, 2 * launch.band)) * vec2i(1, COLUMN);
  if (any(top >= launch.size)) { return; }
  let first = i32(id.z) * GROUPS;
  var sums = filtered(top, first);
  for (var group = 0; group < GROUPS; group++) {
    let row = first + group;
    let own = vec4f(table[(row + 1) * (SIZE * SIZE * i32(launch.inputs) + 1) - 1]);
    let biases = own + launch.biases[row % (i32(launch.outputs) / 4) % 32];
    for (var i = 0; i < COLUMN; i++) { sums[group][i] += biases; }
    store_column(top, row, sums[group]);
  }
}

var<workgroup> noticed: array<array<vec4f, SHRINK_LANES * GROUPS>, COLUMN>;

// The three layers of a `Shrinkage`, whose tables and biases follow one another: the filters', the notice's, the gate's.
// A workgroup has all layers of its pixels, so what is noticed never leaves its memory.
@compute @workgroup_size(SHRINK_LANES)
fn shrink(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let fours = i32(launch.outputs) / 4;
  let across = SHRINK_LANES * GROUPS / fours;
  let x = i32(lane) % across;
  let first = i32(lane) / across * GROUPS;
  let top = vec2i(i32(id.x) * across + x, (i32(id.y) + launch.band) * COLUMN);
  let works = first < fours && top.x < launch.size.x;
  if (works) {
    var sums = filtered(top, fours + first);
    for (var group = 0; group < GROUPS; group++) {
      let biases = launch.biases[fours + first + group];
      for (var i = 0; i < COLUMN; i++) { noticed[i][(first + group) * across + x] = max(sums[group][i] + biases, vec4f()); }
    }
  }
  workgroupBarrier();
  if (!works) { return; }
  var sums = filtered(top, first);
  for (var group = 0; group < GROUPS; group++) {
    let row = first + group;
    let start = 2 * fours * (SIZE * SIZE * i32(launch.inputs) + 1) + row * (4 * fours + 1);
    var gates: array<vec4f, COLUMN>;
    // Not every driver zeroes a variable again on each turn of a loop.
    for (var i = 0; i < COLUMN; i++) { gates[i] = launch.biases[2 * fours + row]; }
    for (var four = 0; four < fours; four++) {
      let at = start + 4 * four;
      let weights = mat4x4f(vec4f(table[at]), vec4f(table[at + 1]), vec4f(table[at + 2]), vec4f(table[at + 3]));
      for (var i = 0; i < COLUMN; i++) { gates[i] += weights * noticed[i][four * across + x]; }
    }
    for (var i = 0; i < COLUMN; i++) {
      sums[group][i] = (sums[group][i] + launch.biases[row]) * saturate(gates[i]);
    }
    store_column(top, row, sums[group]);
  }
}

var<workgroup> partial: array<vec4f, LANES>;

// A workgroup makes one entry of the table.
@compute @workgroup_size(LANES)
fn moments(@builtin(workgroup_id) entry: vec3u, @builtin(local_invocation_index) lane: u32) {
  let inputs = i32(launch.inputs);
  let area = launch.size.x * launch.size.y;
  let tap = i32(entry.x) / inputs;
  var sum = vec4f();
  for (var i = i32(lane); i < area; i += LANES) {
    let x = within(i % launch.size.x + tap % SIZE - REACH, launch.size.x);
    let y = within(i / launch.size.x + tap / SIZE % SIZE - REACH, launch.size.y);
    let factor = select(1.0, source[i32(entry.x) % inputs * area + y * launch.size.x + x], tap < SIZE * SIZE);
    let at = 4 * i32(entry.y) * area + i;
    sum += factor * vec4f(slopes[at], slopes[at + area], slopes[at + 2 * area], slopes[at + 3 * area]);
  }
  partial[lane] = sum;
  workgroupBarrier();
  if (lane == 0u) {
    for (var i = 1; i < LANES; i++) { sum += partial[i]; }
    gradient[i32(entry.y) * (SIZE * SIZE * inputs + 1) + i32(entry.x)] = sum;
  }
}
