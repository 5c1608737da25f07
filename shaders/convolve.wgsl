// `correlate`: see src/backends/heavy.ts. The launch gives the output's size, then the numbers below.
// Large filters go by FFT, so this one is small, and its overlapping loads are served by the cache.

struct Launch { size: vec2i, band: i32, @align(16) source_size: vec2f, tap_count: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
// Each tap that is not zero: its column, its row and its weight.
@group(0) @binding(3) var<storage, read> taps: array<f32>;

@compute @workgroup_size(32, GROUP_ROWS)
fn correlate(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id) + vec3i(0, launch.band * GROUP_ROWS, 0);
  if (any(here.xy >= launch.size)) { return; }
  let size = vec2i(launch.source_size);
  let corner = (here.z * size.y + here.y) * size.x + here.x;
  var sum = 0.0;
  for (var i = 0; i < 3 * i32(launch.tap_count); i += 3) {
    sum += taps[i + 2] * source[corner + i32(taps[i + 1]) * size.x + i32(taps[i])];
  }
  result[(here.z * launch.size.y + here.y) * launch.size.x + here.x] = sum;
}
