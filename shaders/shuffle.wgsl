// `shuffle` of src/backends/tensor.ts. src/backends/webgpu/shuffle.ts binds the tensor. The launch's size is the picture's.

struct Launch { size: vec2i, @align(16) cells: vec2f, factor: f32, pool: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(2) var<storage, read_write> picture: array<f32>;

@compute @workgroup_size(32, GROUP_ROWS)
fn shuffle(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  if (any(here.xy >= launch.size)) { return; }
  let factor = i32(launch.factor);
  // A GPU has no instruction that divides whole numbers.
  let centre = (vec2f(here.xy) + 0.5) / launch.pool;
  let cell = vec2i(centre / launch.factor);
  let place = vec2i(centre) - factor * cell;
  let channel = (here.z * factor + place.y) * factor + place.x;
  let quad = load_source(channel >> 2u, cell, vec2i(launch.cells));
  picture[(here.z * launch.size.y + here.y) * launch.size.x + here.x] = quad[channel & 3] / launch.pool;
}
