// `match`: see src/backends/patches.ts. The launch gives the fields' size, then the numbers below.
// src/backends/webgpu/patches.ts gives a patch's SIDE and the number of NEIGHBOURS.

struct Launch {
  size: vec2i, band: i32, @align(16) corner: vec2f, end: vec2f, planes: f32,
  seed: f32, jump: f32, radius: f32, repeats: f32, penalty: f32, coherence: f32, remoteness: f32, favour: f32,
}

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> guess: array<f32>;
@group(0) @binding(2) var<storage, read_write> next: array<f32>;
@group(0) @binding(3) var<storage, read> sources: array<f32>;
@group(0) @binding(4) var<storage, read> previous: array<f32>;
@group(0) @binding(5) var<storage, read> roles: array<f32>;
@group(0) @binding(6) var<storage, read> repeats: array<vec2f>;

const RADIUS = (SIDE - 1) / 2;

var<private> state: u32;
var<private> neighbours: array<vec2i, NEIGHBOURS>;
var<private> best: vec2i;
var<private> least: f32;

fn index_of(pixel: vec2i, plane: i32) -> i32 {
  return (plane * launch.size.y + pixel.y) * launch.size.x + pixel.x;
}

fn inset(pixel: vec2i, margin: i32) -> vec2i {
  return clamp(pixel, vec2i(margin), launch.size - 1 - margin);
}

fn offset_at(pixel: vec2i) -> vec2i {
  return vec2i(vec2f(previous[index_of(pixel, 0)], previous[index_of(pixel, 1)]));
}

fn draw(count: i32) -> i32 {
  state = (state ^ (state >> 15u)) * 0x2c1b3c6du + 0x297a2d39u;
  return i32(((state >> 16u) * u32(count)) >> 16u);
}

fn consider(centre: vec2i, wanted: vec2i) {
  let source = inset(centre + wanted, RADIUS);
  let offset = source - centre;
  var factor = 1.0 + launch.remoteness * length(vec2f(offset));
  for (var i = 0; i < NEIGHBOURS; i++) { factor += select(launch.coherence, 0.0, all(neighbours[i] == offset)); }
  var is_repeat = false;
  for (var i = 0; i < i32(launch.repeats); i++) { is_repeat = is_repeat || all(vec2i(repeats[i]) == offset); }
  factor *= select(1.0, launch.favour, is_repeat);
  var sum = launch.penalty * roles[index_of(source, 0)] + 1.0;
  for (var plane = 0; plane < i32(launch.planes) && sum * factor < least; plane++) {
    for (var y = -RADIUS; y <= RADIUS; y++) {
      let a = index_of(centre + vec2i(-RADIUS, y), plane);
      let b = index_of(source + vec2i(-RADIUS, y), plane);
      for (var x = 0; x < SIDE; x++) {
        let difference = guess[a + x] - sources[b + x];
        sum += difference * difference;
      }
    }
  }
  if (sum * factor < least) {
    best = offset;
    least = sum * factor;
  }
}

@compute @workgroup_size(32, GROUP_ROWS)
fn match_patches(@builtin(global_invocation_id) id: vec3u) {
  let here = vec2i(launch.corner) + vec2i(id.xy) + vec2i(0, launch.band * GROUP_ROWS);
  if (any(here >= vec2i(launch.end))) { return; }
  let centre = inset(here, RADIUS);
  if (roles[index_of(centre, 0)] == 0.0) { return; }
  for (var i = 0; i < NEIGHBOURS; i++) {
    let step = select(i32(launch.jump), 1, i < 4) * (2 * (i & 1) - 1);
    neighbours[i] = offset_at(inset(here + select(vec2i(step, 0), vec2i(0, step), (i & 2) != 0), 0));
  }
  state = (u32(here.x) * 0x9e3779b1u) ^ (u32(here.y) * 0x85ebca77u) ^ (u32(launch.seed) * 0xc2b2ae3du);
  least = 3e38;
  let first = offset_at(here);
  let first_random = 9 + min(2, i32(launch.repeats));
  var radius = i32(launch.radius);
  // One loop for all candidates, so that the invocations of a workgroup compare their patches in step.
  for (var turn = 0; turn < first_random || radius > 0; turn++) {
    var offset = first;
    if (turn >= first_random) {
      let across = draw(2 * radius + 1);
      offset = best + vec2i(across, draw(2 * radius + 1)) - radius;
      radius /= 3;
    } else if (turn > 8) {
      offset = vec2i(repeats[draw(i32(launch.repeats))]);
    } else if (turn > 0) {
      offset = neighbours[turn - 1];
    }
    if (turn == 0 || (any(offset != best) && any(offset != first))) { consider(centre, offset); }
  }
  next[index_of(here, 0)] = f32(best.x);
  next[index_of(here, 1)] = f32(best.y);
  next[index_of(here, 2)] = least;
}
