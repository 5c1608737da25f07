// The filter bank: see src/backends/heavy.ts. SIZE, FILTERS and formula() are put in front of this text.
// A workgroup loads its pixels once, and then takes the filters in turn: responses go to workgroup memory
// and are used up there. Each invocation works on a short column, so that neighbouring invocations touch
// neighbouring banks, and each value that it loads serves several sums.

struct Launch { size: vec2i, band: i32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
// Each filter's taps, then its weight.
@group(0) @binding(3) var<storage, read> bank: array<f32>;

const LANES = 32 * GROUP_ROWS;
const TAPS = SIZE * SIZE;
const REACH = SIZE - 1;
// The sides of a tile of the adjoint, of the responses that it needs, and of the pixels that those need.
const TILE = 32;
const RESPONSES = TILE + REACH;
const PIXELS = RESPONSES + REACH;
// The heights of an invocation's columns.
const TILE_COLUMN = TILE * TILE / LANES;
const COLUMN = (RESPONSES + LANES / RESPONSES - 1) / (LANES / RESPONSES);

var<workgroup> pixels: array<f32, PIXELS * PIXELS>;
var<workgroup> responses: array<f32, RESPONSES * RESPONSES>;

fn load_pixels(lane: i32, corner: vec2i, plane: i32) {
  for (var i = lane; i < PIXELS * PIXELS; i += LANES) {
    let at = clamp(corner + vec2i(i % PIXELS, i / PIXELS), vec2i(0), launch.size - 1);
    pixels[i] = source[(plane * launch.size.y + at.y) * launch.size.x + at.x];
  }
  workgroupBarrier();
}

fn column_top(lane: i32) -> vec2i {
  return vec2i(lane % RESPONSES, lane / RESPONSES * COLUMN);
}

fn respond(top: vec2i, which: i32) -> array<f32, COLUMN> {
  var sums: array<f32, COLUMN>;
  for (var dx = 0; dx < SIZE; dx++) {
    var column: array<f32, COLUMN + REACH>;
    for (var i = 0; i < COLUMN + REACH; i++) { column[i] = pixels[min(top.y + i, PIXELS - 1) * PIXELS + top.x + dx]; }
    for (var dy = 0; dy < SIZE; dy++) {
      let tap = bank[which * (TAPS + 1) + dy * SIZE + dx];
      for (var i = 0; i < COLUMN; i++) { sums[i] += tap * column[i + dy]; }
    }
  }
  return sums;
}

fn has_response(at: vec2i) -> bool {
  return all(at >= vec2i(0)) && all(at < launch.size - REACH);
}

// Puts the formula's first value in `responses`, and gives this invocation's sum of the second.
fn store_responses(lane: i32, corner: vec2i, which: i32) -> f32 {
  let top = column_top(lane);
  var column = respond(top, which);
  var second = 0.0;
  for (var i = 0; i < COLUMN && top.y + i < RESPONSES; i++) {
    let values = select(vec2f(), formula(column[i]), has_response(corner + top + vec2i(0, i)));
    responses[(top.y + i) * RESPONSES + top.x] = values.x;
    second += values.y;
  }
  workgroupBarrier();
  return second;
}

@compute @workgroup_size(LANES)
fn adjoint(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let lane = i32(index);
  let corner = (vec2i(group.xy) + vec2i(0, launch.band)) * TILE;
  let top = vec2i(lane % TILE, lane / TILE * TILE_COLUMN);
  load_pixels(lane, corner - REACH, i32(group.z));
  var sums: array<f32, TILE_COLUMN>;
  for (var which = 0; which < FILTERS; which++) {
    store_responses(lane, corner - REACH, which);
    let weight = bank[which * (TAPS + 1) + TAPS];
    for (var dx = 0; dx < SIZE; dx++) {
      var column: array<f32, TILE_COLUMN + REACH>;
      for (var i = 0; i < TILE_COLUMN + REACH; i++) { column[i] = responses[(top.y + i) * RESPONSES + top.x + REACH - dx]; }
      for (var dy = 0; dy < SIZE; dy++) {
        let tap = weight * bank[which * (TAPS + 1) + dy * SIZE + dx];
        for (var i = 0; i < TILE_COLUMN; i++) { sums[i] += tap * column[i + REACH - dy]; }
      }
    }
    workgroupBarrier();
  }
  for (var i = 0; i < TILE_COLUMN; i++) {
    let at = corner + top + vec2i(0, i);
    if (all(at < launch.size)) { result[(i32(group.z) * launch.size.y + at.y) * launch.size.x + at.x] = sums[i]; }
  }
}

// Its tiles are RESPONSES wide, since they need no overlap.
@compute @workgroup_size(LANES)
fn sum(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  let corner = (vec2i(group.xy) + vec2i(0, launch.band)) * RESPONSES;
  let top = column_top(i32(index));
  load_pixels(i32(index), corner, i32(group.z));
  var sums: array<f32, COLUMN>;
  for (var which = 0; which < FILTERS; which++) {
    var column = respond(top, which);
    for (var i = 0; i < COLUMN; i++) { sums[i] += bank[which * (TAPS + 1) + TAPS] * formula(column[i]).x; }
  }
  let size = launch.size - REACH;
  for (var i = 0; i < COLUMN && top.y + i < RESPONSES; i++) {
    let at = corner + top + vec2i(0, i);
    if (has_response(at)) { result[(i32(group.z) * size.y + at.y) * size.x + at.x] = sums[i]; }
  }
}

// A workgroup takes one filter over one whole plane. Several invocations share each tap, by rows.
@compute @workgroup_size(LANES)
fn moments(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
  const SHARERS = LANES / TAPS;
  let lane = i32(index);
  let tap = lane % TAPS;
  var product = 0.0;
  var second = 0.0;
  for (var top = 0; top < launch.size.y - REACH; top += RESPONSES) {
    for (var left = 0; left < launch.size.x - REACH; left += RESPONSES) {
      load_pixels(lane, vec2i(left, top), i32(group.z));
      second += store_responses(lane, vec2i(left, top), i32(group.x));
      for (var y = lane / TAPS; y < RESPONSES && lane < SHARERS * TAPS; y += SHARERS) {
        for (var x = 0; x < RESPONSES; x++) {
          product += responses[y * RESPONSES + x] * pixels[(y + tap / SIZE) * PIXELS + x + tap % SIZE];
        }
      }
      workgroupBarrier();
    }
  }
  pixels[lane] = product;
  responses[lane] = second;
  workgroupBarrier();
  if (lane <= TAPS) {
    var total = 0.0;
    if (lane < TAPS) {
      for (var i = lane; i < LANES; i += TAPS) { total += pixels[i]; }
    } else {
      for (var i = 0; i < LANES; i++) { total += responses[i]; }
    }
    result[(i32(group.z) * FILTERS + i32(group.x)) * (TAPS + 1) + lane] = total;
  }
}
