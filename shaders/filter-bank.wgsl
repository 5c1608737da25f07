// The filter bank: see src/backends/heavy.ts. src/backends/webgpu/filter-bank.ts gives the constants and formula().
// A workgroup takes the filters four at a time: their responses go to workgroup memory, and are used up there.
// A tile of the adjoint has a side of TILE, and needs a square of SIDE responses.
// Each invocation works on a column, so that neighbouring invocations load neighbouring values, and each value
// that it loads serves many sums.

struct Launch { size: vec2i, band: i32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
// For each four filters: their taps, then their weights.
@group(0) @binding(3) var<storage, read> bank: array<vec4f>;

// One for each COLUMN responses.
const LANES = 128;
const_assert LANES * COLUMN == SIDE * SIDE;
const FOURS = (FILTERS + 3) / 4;
const TAPS = SIZE * SIZE;
const REACH = SIZE - 1;

var<workgroup> responses: array<vec4f, SIDE * SIDE>;

fn start_of_row(y: i32, plane: i32) -> i32 {
  return (plane * launch.size.y + clamp(y, 0, launch.size.y - 1)) * launch.size.x;
}

fn pixel(at: vec2i, plane: i32) -> f32 {
  return source[start_of_row(at.y, plane) + clamp(at.x, 0, launch.size.x - 1)];
}

fn column_top(lane: i32, height: i32) -> vec2i {
  return vec2i(lane % SIDE, lane / SIDE * height);
}

fn weights(four: i32) -> vec4f {
  return bank[four * (TAPS + 1) + TAPS];
}

fn respond(top: vec2i, plane: i32, four: i32) -> array<vec4f, COLUMN> {
  var sums: array<vec4f, COLUMN>;
  var rows: array<i32, COLUMN_READ>;
  for (var i = 0; i < COLUMN_READ; i++) { rows[i] = start_of_row(top.y + i, plane); }
  for (var dx = 0; dx <= REACH; dx++) {
    let x = clamp(top.x + dx, 0, launch.size.x - 1);
    var column: array<f32, COLUMN_READ>;
    for (var i = 0; i < COLUMN_READ; i++) { column[i] = source[rows[i] + x]; }
    for (var dy = 0; dy < SIZE; dy++) {
      let taps = bank[four * (TAPS + 1) + dy * SIZE + dx];
      for (var i = 0; i < COLUMN; i++) { sums[i] += taps * column[i + dy]; }
    }
  }
  return sums;
}

fn has_response(at: vec2i) -> bool {
  return all(at >= vec2i(0)) && all(at < launch.size - REACH);
}

// Its columns are the formula's two values.
fn formulas(four: vec4f) -> mat2x4f {
  return transpose(mat4x2f(formula(four.x), formula(four.y), formula(four.z), formula(four.w)));
}

// Puts the formula's first value times `weight` in `responses`, and gives this invocation's sum of the second.
fn store_responses(lane: i32, corner: vec2i, plane: i32, four: i32, weight: vec4f) -> vec4f {
  let top = column_top(lane, COLUMN);
  var column = respond(corner + top, plane, four);
  var second = vec4f();
  for (var i = 0; i < COLUMN; i++) {
    let values = formulas(column[i]);
    let exists = has_response(corner + top + vec2i(0, i));
    responses[(top.y + i) * SIDE + top.x] = select(vec4f(), weight * values[0], exists);
    second += select(vec4f(), values[1], exists);
  }
  workgroupBarrier();
  return second;
}

@compute @workgroup_size(LANES)
fn adjoint(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let lane = i32(index);
  let plane = i32(group.z);
  let corner = (vec2i(group.xy) + vec2i(0, launch.band)) * TILE;
  let top = column_top(lane, TILE_COLUMN);
  var rows: array<i32, TILE_COLUMN_READ>;
  // Lanes past the tile's edge work on its last column, so that the loops are the same for all.
  for (var i = 0; i < TILE_COLUMN_READ; i++) { rows[i] = min(top.y + i, SIDE - 1) * SIDE + min(top.x, TILE - 1) + REACH; }
  var sums: array<f32, TILE_COLUMN>;
  for (var four = 0; four < FOURS; four++) {
    store_responses(lane, corner - REACH, plane, four, weights(four));
    for (var dx = 0; dx <= REACH; dx++) {
      var column: array<vec4f, TILE_COLUMN_READ>;
      for (var i = 0; i < TILE_COLUMN_READ; i++) { column[i] = responses[rows[i] - dx]; }
      for (var dy = 0; dy < SIZE; dy++) {
        let taps = bank[four * (TAPS + 1) + dy * SIZE + dx];
        for (var i = 0; i < TILE_COLUMN; i++) {
          // `dot` would start with a bare multiplication and end with a bare sum.
          let response = column[i + REACH - dy];
          sums[i] = sums[i] + taps.x * response.x + taps.y * response.y + taps.z * response.z + taps.w * response.w;
        }
      }
    }
    workgroupBarrier();
  }
  for (var i = 0; i < TILE_COLUMN; i++) {
    let within = top + vec2i(0, i);
    let at = corner + within;
    if (all(within < vec2i(TILE)) && all(at < launch.size)) { result[(plane * launch.size.y + at.y) * launch.size.x + at.x] = sums[i]; }
  }
}

// Its tiles are SIDE wide, since they need no overlap.
@compute @workgroup_size(LANES)
fn sum(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let top = (vec2i(group.xy) + vec2i(0, launch.band)) * SIDE + column_top(i32(index), COLUMN);
  if (!has_response(top)) { return; }
  var sums: array<f32, COLUMN>;
  for (var four = 0; four < FOURS; four++) {
    var column = respond(top, i32(group.z), four);
    for (var i = 0; i < COLUMN; i++) { sums[i] += dot(weights(four), formulas(column[i])[0]); }
  }
  let size = launch.size - REACH;
  for (var i = 0; i < COLUMN; i++) {
    if (top.y + i < size.y) { result[(i32(group.z) * size.y + top.y + i) * size.x + top.x] = sums[i]; }
  }
}

// A workgroup takes four filters over one whole plane. Several invocations share each tap, by rows.
@compute @workgroup_size(LANES)
fn moments(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  const SHARERS = LANES / TAPS;
  let lane = i32(index);
  let plane = i32(group.z);
  let tap = vec2i(lane % SIZE, lane % TAPS / SIZE);
  var product = vec4f();
  var second = vec4f();
  for (var top = 0; top < launch.size.y - REACH; top += SIDE) {
    for (var left = 0; left < launch.size.x - REACH; left += SIDE) {
      second += store_responses(lane, vec2i(left, top), plane, i32(group.x), vec4f(1.0));
      for (var y = lane / TAPS; y < SIDE && lane < SHARERS * TAPS; y += SHARERS) {
        for (var x = 0; x < min(SIDE, launch.size.x - REACH - left); x++) { product += responses[y * SIDE + x] * pixel(vec2i(left + x, top + y) + tap, plane); }
      }
      workgroupBarrier();
    }
  }
  responses[lane] = product;
  responses[LANES + lane] = second;
  workgroupBarrier();
  if (lane <= TAPS) {
    var total = vec4f();
    if (lane < TAPS) {
      for (var i = lane; i < LANES; i += TAPS) { total += responses[i]; }
    } else {
      for (var i = 0; i < LANES; i++) { total += responses[LANES + i]; }
    }
    let first = 4 * i32(group.x);
    for (var i = first; i < min(first + 4, FILTERS); i++) { result[(plane * FILTERS + i) * (TAPS + 1) + lane] = total[i - first]; }
  }
}
