// `vote`: see src/backends/patches.ts. The launch gives the fields' size, then the numbers below.

struct Launch { size: vec2i, band: i32, @align(16) corner: vec2f, end: vec2f, planes: f32, trust: f32, sharpness: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> sources: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
@group(0) @binding(3) var<storage, read> matches: array<f32>;
@group(0) @binding(4) var<storage, read> roles: array<f32>;

const RADIUS = 3;
const LEAST_VOTE = 0.02;
const MOST_PLANES = 9;

fn merit_at(centre: i32, area: i32) -> f32 {
  return (1.0 + launch.trust * (1.0 - roles[centre])) / max(1e-3, matches[2 * area + centre]);
}

@compute @workgroup_size(32, GROUP_ROWS)
fn vote(@builtin(global_invocation_id) id: vec3u) {
  let here = vec2i(launch.corner) + vec2i(id.xy) + vec2i(0, launch.band * GROUP_ROWS);
  if (any(here >= vec2i(launch.end))) { return; }
  let width = launch.size.x;
  let area = width * launch.size.y;
  let own = here.y * width + here.x;
  let unknown = roles[area + own];
  if (unknown == 0.0) { return; }
  let first = max(here - RADIUS, vec2i(RADIUS));
  let last = min(here + RADIUS, launch.size - 1 - RADIUS);
  var most = 0.0;
  for (var y = first.y; y <= last.y; y++) {
    for (var x = first.x; x <= last.x; x++) { most = max(most, merit_at(y * width + x, area)); }
  }
  var sums = array<f32, MOST_PLANES>();
  var weights = 0.0;
  for (var y = first.y; y <= last.y; y++) {
    for (var x = first.x; x <= last.x; x++) {
      let centre = y * width + x;
      var weight = merit_at(centre, area) / most;
      for (var n = 0; n < i32(launch.sharpness); n++) { weight *= weight; }
      if (weight < LEAST_VOTE) { continue; }
      let source = clamp(here + vec2i(vec2f(matches[centre], matches[area + centre])), vec2i(0), launch.size - 1);
      weights += weight;
      for (var plane = 0; plane < i32(launch.planes); plane++) {
        sums[plane] += weight * sources[plane * area + source.y * width + source.x];
      }
    }
  }
  for (var plane = 0; plane < i32(launch.planes); plane++) {
    let known = sources[plane * area + own];
    result[plane * area + own] = known + unknown * (sums[plane] / weights - known);
  }
}
