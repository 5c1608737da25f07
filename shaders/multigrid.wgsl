// The steps of src/solvers/multigrid.ts that span two levels, and a whole cycle on a small grid in one workgroup.
// A level's cells are four planes: the conductances right and down, the leak, and the inverse of the diagonal.
// src/backends/webgpu/multigrid.ts gives the number of SIDES.

struct Launch { size: vec2i, @align(16) gentle: f32, bold: f32, levels: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> cells: array<f32>;
@group(0) @binding(2) var<storage, read> b: array<f32>;
@group(0) @binding(3) var<storage, read_write> result: array<f32>;
// `restrict_residual` and `correct` bind these, and `cycle` the last.
@group(0) @binding(4) var<storage, read> x: array<f32>;
@group(0) @binding(5) var<storage, read> error: array<f32>;
@group(0) @binding(4) var<storage, read_write> pyramid: array<f32>;

// Pixels to the right, below, to the left and above. Off the grid it is the pixel itself, so nothing flows.
fn beside(at: vec2i, side: i32, size: vec2i) -> vec2i {
  let along = vec2i(1 - side % 2, side % 2);
  return clamp(select(at - along, at + along, side < 2), vec2i(0), size - 1);
}

// Where the conductance to that side is.
fn link_index(at: vec2i, side: i32, size: vec2i) -> i32 {
  return index_of(min(at, beside(at, side, size)), side % 2, size);
}

fn index_of(at: vec2i, plane: i32, size: vec2i) -> i32 {
  return (plane * size.y + at.y) * size.x + at.x;
}

fn half_of(size: vec2i) -> vec2i {
  return (size + 1) / 2;
}

fn in_block(at: vec2i, corner: i32) -> vec2i {
  return 2 * at + vec2i(corner % 2, corner / 2);
}

// b − Ax, from x at a pixel and on its four sides.
fn residual(at: vec2i, plane: i32, own: f32, around: vec4f) -> f32 {
  var links: vec4f;
  for (var side = 0; side < SIDES; side++) { links[side] = cells[link_index(at, side, launch.size)]; }
  return b[index_of(at, plane, launch.size)] - dot(links, own - around) - cells[index_of(at, 2, launch.size)] * own;
}

@compute @workgroup_size(32, GROUP_ROWS)
fn restrict_residual(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  if (any(here.xy >= half_of(launch.size))) { return; }
  var sum = 0.0;
  for (var corner = 0; corner < 4; corner++) {
    let at = in_block(here.xy, corner);
    if (any(at >= launch.size)) { continue; }
    var around: vec4f;
    for (var side = 0; side < SIDES; side++) { around[side] = x[index_of(beside(at, side, launch.size), here.z, launch.size)]; }
    sum += residual(at, here.z, x[index_of(at, here.z, launch.size)], around);
  }
  result[index_of(here.xy, here.z, half_of(launch.size))] = sum;
}

fn corrected(at: vec2i, plane: i32) -> f32 {
  return x[index_of(at, plane, launch.size)] + error[index_of(at / 2, plane, half_of(launch.size))];
}

@compute @workgroup_size(32, GROUP_ROWS)
fn correct(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  if (any(here.xy >= launch.size)) { return; }
  var around: vec4f;
  for (var side = 0; side < SIDES; side++) { around[side] = corrected(beside(here.xy, side, launch.size), here.z); }
  let own = corrected(here.xy, here.z);
  let step = launch.bold * cells[index_of(here.xy, 3, launch.size)];
  result[index_of(here.xy, here.z, launch.size)] = own + step * residual(here.xy, here.z, own, around);
}

// For each plane of the picture the pyramid holds every level, each with these planes after its cells.
const B = 4;
const X = 5;
const SPARE = 6;
const PLANES = 7;
const LANES = 32 * GROUP_ROWS;

struct Level { size: vec2i, start: i32 }

fn level_at(depth: i32, plane: i32) -> Level {
  var level = Level(launch.size, 0);
  var start = 0;
  for (var i = 0; i < i32(launch.levels); i++) {
    let size = (launch.size + (1 << u32(i)) - 1) >> vec2u(u32(i));
    if (i == depth) { level = Level(size, start); }
    start += PLANES * size.x * size.y;
  }
  level.start += plane * start;
  return level;
}

fn place(level: Level, at: vec2i, plane: i32) -> i32 {
  return level.start + index_of(at, plane, level.size);
}

fn link_on(level: Level, at: vec2i, side: i32) -> f32 {
  return select(pyramid[level.start + link_index(at, side, level.size)], 0.0, all(beside(at, side, level.size) == at));
}

fn residual_on(level: Level, at: vec2i, plane: i32) -> f32 {
  let own = pyramid[place(level, at, plane)];
  var left = pyramid[place(level, at, B)] - pyramid[place(level, at, 2)] * own;
  for (var side = 0; side < 4; side++) {
    left -= link_on(level, at, side) * (own - pyramid[place(level, beside(at, side, level.size), plane)]);
  }
  return left;
}

// A level's cells and right-hand side, from the finer level's.
fn coarsen(level: Level, finer: Level, at: vec2i) {
  var sums = vec4f();
  for (var corner = 0; corner < 4; corner++) {
    let fine = in_block(at, corner);
    if (any(fine >= finer.size)) { continue; }
    let links = vec2f(link_on(finer, fine, 0), link_on(finer, fine, 1)) * 0.5 * vec2f(fine % 2);
    sums += vec4f(links, pyramid[place(finer, fine, 2)], residual_on(finer, fine, X));
  }
  for (var i = 0; i < 4; i++) { pyramid[place(level, at, select(i, B, i == 3))] = sums[i]; }
}

// The first step from 0. At the root it is the whole solve.
fn begin(level: Level, at: vec2i, is_root: bool) {
  var diagonal = pyramid[place(level, at, 2)];
  for (var side = 0; side < 4; side++) { diagonal += link_on(level, at, side); }
  let inverse = select(0.0, 1.0 / max(diagonal, 1e-12), diagonal > 1e-12);
  pyramid[place(level, at, 3)] = inverse;
  pyramid[place(level, at, select(SPARE, X, is_root))] = select(launch.gentle, 1.0, is_root) * inverse * pyramid[place(level, at, B)];
}

// Each level takes three steps on the way down, and but for the root three on the way up.
@compute @workgroup_size(LANES)
fn cycle(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
  let plane = i32(group.z);
  let root = i32(launch.levels) - 1;
  for (var step = 0; step < 6 * root + 3; step++) {
    let is_down = step / 3 <= root;
    let depth = select(2 * root - step / 3, step / 3, is_down);
    let level = level_at(depth, plane);
    let other = level_at(select(depth + 1, depth - 1, is_down), plane);
    let kind = step % 3 + select(3, 0, is_down);
    for (var i = i32(lane); i < level.size.x * level.size.y; i += LANES) {
      let at = vec2i(i % level.size.x, i / level.size.x);
      if (step == 0) {
        for (var own = 0; own < 3; own++) { pyramid[place(level, at, own)] = cells[index_of(at, own, level.size)]; }
        pyramid[place(level, at, B)] = b[index_of(at, plane, level.size)];
      } else if (kind == 0) {
        coarsen(level, other, at);
      } else if (kind == 1) {
        begin(level, at, depth == root);
      } else if (kind == 3) {
        pyramid[place(level, at, X)] += pyramid[place(other, at / 2, X)];
      } else if (depth < root) {
        let old = select(SPARE, X, kind == 4);
        let weight = select(launch.bold, launch.gentle, kind == 5) * pyramid[place(level, at, 3)];
        pyramid[place(level, at, X + SPARE - old)] = pyramid[place(level, at, old)] + weight * residual_on(level, at, old);
      }
      if (step == 6 * root + 2) { result[index_of(at, plane, level.size)] = pyramid[place(level, at, X)]; }
    }
    storageBarrier();
  }
}
