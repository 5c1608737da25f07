// `banded`: see src/backends/banded.ts. The launch gives the output's size, then the numbers below.

struct Launch { size: vec2i, @align(16) source_size: vec2f, down: f32, taps: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
@group(0) @binding(3) var<storage, read> runs: array<f32>;

@compute @workgroup_size(32, GROUP_ROWS)
fn banded(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  if (any(here.xy >= launch.size)) { return; }
  let size = vec2i(launch.source_size);
  let is_down = launch.down == 1.0;
  let taps = i32(launch.taps);
  let run = select(here.x, here.y, is_down) * (taps + 1);
  let start = i32(runs[run]);
  let pixel = select(vec2i(start, here.y), vec2i(here.x, start), is_down);
  let first = (here.z * size.y + pixel.y) * size.x + pixel.x;
  let pitch = select(1, size.x, is_down);
  var sum = 0.0;
  for (var tap = 0; tap < taps; tap++) { sum += runs[run + 1 + tap] * source[first + tap * pitch]; }
  result[(here.z * launch.size.y + here.y) * launch.size.x + here.x] = sum;
}
