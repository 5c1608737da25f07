// A network's convolution: see src/backends/tensor.ts. src/backends/webgpu/convolution.ts binds the tensors, and gives
// the constants, the type Real and formula(). The launch's size is the source's over the stride.
//
// An invocation keeps QUADS quads of outputs for a COLUMN of pixels in registers. Those outputs are a slice. The waves of
// a workgroup take different slices of the same pixels, so the source is fetched once for them all.

struct Launch {
  size: vec2i,
  band: i32,
  @align(16) kernel_size: f32, stride: f32, upscale: f32, input_quads: f32,
  output_quads: f32, slices: f32, added: f32, least: f32, most: f32,
  // These are 0 unless a picture stands for that tensor.
  source_planes: f32, result_planes: f32,
  // They are not in the table, so that a table can stay on the device while its biases change.
  @align(16) biases: array<vec4f, 48>,
}

@group(0) @binding(0) var<uniform> launch: Launch;
// By slice, batch, the kernel's row and its column, and then by quad of inputs and of outputs. A matrix has a column
// for each input.
@group(0) @binding(3) var<storage, read> table: array<array<mat4x4<Real>, BATCH * QUADS>>;

alias Sums = array<array<vec4f, COLUMN>, QUADS>;

fn within(at: vec2i, size: vec2i) -> vec2i {
  let turns = vec2i(at < vec2i()) - vec2i(at >= size);
  return clamp(at + turns * size * i32(IS_PERIODIC), vec2i(), size - 1);
}

// `row` counts the waves that lie above this one.
fn column_top(group: vec2u, lane: i32, row: i32) -> vec2i {
  return vec2i(i32(group.x) * ACROSS + lane % ACROSS, (row * (WAVE / ACROSS) + lane / ACROSS) * COLUMN);
}

// A product of the matrix and the vector would start with a bare multiplication and end with a bare sum.
fn accumulated(sum: vec4<Real>, weights: mat4x4<Real>, pixel: vec4<Real>) -> vec4<Real> {
  return sum + weights[0] * pixel.x + weights[1] * pixel.y + weights[2] * pixel.z + weights[3] * pixel.w;
}

// A slice of outputs for a column of pixels, without their biases.
fn filtered(top: vec2i, slice: i32) -> Sums {
  let side = i32(launch.kernel_size);
  let stride = i32(launch.stride);
  let corner = stride * top - (side - 1) / 2;
  let read = stride * launch.size;
  let halvings = vec2u(u32(IS_DOUBLED));
  let last = i32(launch.input_quads) - 1;
  let steps = side * side * (last / BATCH + 1);
  var sums: Sums;
  var quad = 0;
  var tap = vec2i();
  // A step takes one tap of a BATCH of quads. All taps of those follow one another, while their pixels are in the cache.
  for (var step = 0; step < steps; step++) {
    var pixels: array<array<vec4<Real>, BATCH>, COLUMN>;
    for (var i = 0; i < COLUMN; i++) {
      let at = within(corner + vec2i(tap.x, tap.y + stride * i), read) >> halvings;
      for (var b = 0; b < BATCH; b++) { pixels[i][b] = load_source(min(quad + b, last), at, read >> halvings); }
    }
    for (var q = 0; q < QUADS; q++) {
      // Half floats sum only one step's products. Mesa would unpack and pack any that a loop carried, on every turn.
      var parts = array<vec4<Real>, COLUMN>();
      if (!IS_HALF) {
        for (var i = 0; i < COLUMN; i++) { parts[i] = vec4<Real>(sums[q][i]); }
      }
      for (var b = 0; b < BATCH; b++) {
        let weights = table[slice * steps + step][b * QUADS + q];
        for (var i = 0; i < COLUMN; i++) { parts[i] = accumulated(parts[i], weights, pixels[i][b]); }
      }
      for (var i = 0; i < COLUMN; i++) { sums[q][i] = select(vec4f(parts[i]), sums[q][i] + vec4f(parts[i]), IS_HALF); }
    }
    tap = select(vec2i(tap.x + 1, tap.y), vec2i(0, tap.y + 1), tap.x + 1 == side);
    quad += select(0, BATCH, tap.y == side);
    tap.y = select(tap.y, 0, tap.y == side);
  }
  return sums;
}

fn finish(quad: i32, at: vec2i, size: vec2i, gated: vec4f) {
  var value = gated;
  if (launch.added > 0.0) { value += load_addend(quad, at, size); }
  store_result(quad, at, size, clamp(value, vec4f(launch.least), vec4f(launch.most)));
}
