// `unshuffle` of src/backends/tensor.ts. src/backends/webgpu/shuffle.ts binds the tensor. The launch's size is the picture's.

struct Launch { size: vec2i, @align(16) cells: vec2f, factor: f32, pool: f32, planes: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> picture: array<f32>;

// An invocation makes one quad.
@compute @workgroup_size(32, GROUP_ROWS)
fn unshuffle(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  let factor = i32(launch.factor);
  let pool = i32(launch.pool);
  let size = vec2i(launch.cells);
  if (any(here.xy >= size)) { return; }
  let channels = 4 * here.z + vec4i(0, 1, 2, 3);
  // Channels that are left over repeat the last plane's.
  let planes = min(channels / (factor * factor), vec4i(i32(launch.planes) - 1));
  let rows = planes * launch.size.y + pool * (factor * here.y + channels / factor % factor);
  let corners = rows * launch.size.x + pool * (factor * here.x + channels % factor);
  var sum = vec4f();
  for (var y = 0; y < pool; y++) {
    for (var x = 0; x < pool; x++) {
      let at = corners + y * launch.size.x + x;
      sum += vec4f(picture[at.x], picture[at.y], picture[at.z], picture[at.w]);
    }
  }
  store_result(here.z, here.xy, size, sum / launch.pool);
}
