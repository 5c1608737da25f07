// The most that an adapter can move and compute, for `limpid bench`. ROUNDS is put in front of this text.

struct Launch { size: vec2i }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> result: array<vec4f>;

@compute @workgroup_size(128)
fn stream(@builtin(global_invocation_id) id: vec3u) {
  let at = i32(id.y) * launch.size.x + i32(id.x);
  result[at] = source[at];
}

// Sixteen independent chains, so that no multiply-add waits for the one before.
@compute @workgroup_size(128)
fn multiply_adds(@builtin(global_invocation_id) id: vec3u) {
  let at = i32(id.y) * launch.size.x + i32(id.x);
  let k = source[at];
  var sums = mat4x4f(k, k + 1.0, k + 2.0, k + 3.0);
  for (var round = 0; round < ROUNDS; round += 2) {
    sums = mat4x4f(fma(sums[0], k, k), fma(sums[1], k, k), fma(sums[2], k, k), fma(sums[3], k, k));
    sums = mat4x4f(fma(sums[0], k, k), fma(sums[1], k, k), fma(sums[2], k, k), fma(sums[3], k, k));
  }
  result[at] = sums[0] + sums[1] + sums[2] + sums[3];
}
