// The gradient by a convolution's weights: see src/backends/tensor.ts. The launch's size is that of one channel.

struct Launch { size: vec2i, @align(16) kernel_size: f32, inputs: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> gradient: array<vec4f>;
@group(0) @binding(3) var<storage, read> slopes: array<f32>;

const LANES = 64;

var<workgroup> partial: array<vec4f, LANES>;

// A workgroup makes one entry of the table.
@compute @workgroup_size(LANES)
fn weight_gradient(@builtin(workgroup_id) entry: vec3u, @builtin(local_invocation_index) lane: u32) {
  let side = i32(launch.kernel_size);
  let inputs = i32(launch.inputs);
  let area = launch.size.x * launch.size.y;
  let tap = i32(entry.x) / inputs;
  // The border is periodic, and a whole period more keeps the remainder's operand positive.
  let offset = vec2i(tap % side, tap / side % side) - (side - 1) / 2 + launch.size;
  var sum = vec4f();
  for (var i = i32(lane); i < area; i += LANES) {
    let pixel = (vec2i(i % launch.size.x, i / launch.size.x) + offset) % launch.size;
    let factor = select(1.0, source[i32(entry.x) % inputs * area + pixel.y * launch.size.x + pixel.x], tap < side * side);
    let at = 4 * i32(entry.y) * area + i;
    sum += factor * vec4f(slopes[at], slopes[at + area], slopes[at + 2 * area], slopes[at + 3 * area]);
  }
  partial[lane] = sum;
  workgroupBarrier();
  if (lane == 0u) {
    for (var i = 1; i < LANES; i++) { sum += partial[i]; }
    gradient[i32(entry.y) * (side * side * inputs + 1) + i32(entry.x)] = sum;
  }
}
