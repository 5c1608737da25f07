// `blockwise`: see src/backends/blockwise.ts. The launch gives the output's size, then the numbers below.

struct Launch { size: vec2i, @align(16) source_size: vec2f, down: f32, start: f32, stride: f32, outputs: f32, taps: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
@group(0) @binding(3) var<storage, read> weights: array<f32>;

@compute @workgroup_size(32, GROUP_ROWS)
fn blockwise(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  if (any(here.xy >= launch.size)) { return; }
  let size = vec2i(launch.source_size);
  let outputs = i32(launch.outputs);
  let axis = select(vec2i(1, 0), vec2i(0, 1), launch.down == 1.0);
  let position = select(here.x, here.y, launch.down == 1.0);
  let first = here.xy + axis * (i32(launch.start) + position / outputs * i32(launch.stride) - position);
  var sum = 0.0;
  for (var tap = 0; tap < i32(launch.taps); tap++) {
    let pixel = clamp(first + tap * axis, vec2i(0), size - 1);
    sum += weights[tap * outputs + position % outputs] * source[(here.z * size.y + pixel.y) * size.x + pixel.x];
  }
  result[(here.z * launch.size.y + here.y) * launch.size.x + here.x] = sum;
}
