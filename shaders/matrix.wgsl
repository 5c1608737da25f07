// A vector times a matrix: see src/backends/heavy.ts. The launch gives the matrix's size. A workgroup makes 32
// neighbouring entries, and shares the rows out among GROUP_ROWS invocations for each.

struct Launch { size: vec2i }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> vector: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;
@group(0) @binding(3) var<storage, read> entries: array<f32>;

var<workgroup> sums: array<array<f32, 32>, GROUP_ROWS>;

@compute @workgroup_size(32, GROUP_ROWS)
fn multiply(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_id) local: vec3u) {
  let here = vec3i(id);
  let column = min(here.x, launch.size.x - 1);
  var sum = 0.0;
  for (var row = here.y; row < launch.size.y; row += GROUP_ROWS) {
    sum += vector[here.z * launch.size.y + row] * entries[row * launch.size.x + column];
  }
  sums[local.y][local.x] = sum;
  workgroupBarrier();
  if (local.y == 0u && here.x == column) {
    for (var i = 1; i < GROUP_ROWS; i++) { sum += sums[i][local.x]; }
    result[here.z * launch.size.x + column] = sum;
  }
}
