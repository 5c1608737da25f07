// `halve` and `double` of src/backends/heavy.ts. The launch gives the output's size, then the source's.

struct Launch { size: vec2i, @align(16) source_size: vec2f }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;

fn load(pixel: vec2i, plane: i32) -> f32 {
  let size = vec2i(launch.source_size);
  let within = min(pixel, size - 1);
  return select(0.0, source[(plane * size.y + within.y) * size.x + within.x], all(pixel < size));
}

fn store(here: vec3i, value: f32) {
  if (all(here.xy < launch.size)) { result[(here.z * launch.size.y + here.y) * launch.size.x + here.x] = value; }
}

@compute @workgroup_size(32, GROUP_ROWS)
fn halve(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  let corner = 2 * here.xy;
  let upper = load(corner, here.z) + load(corner + vec2i(1, 0), here.z);
  store(here, upper + (load(corner + vec2i(0, 1), here.z) + load(corner + 1, here.z)));
}

@compute @workgroup_size(32, GROUP_ROWS)
fn double(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  store(here, load(here.xy / 2, here.z));
}
