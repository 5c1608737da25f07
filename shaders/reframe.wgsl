// `extend` and `fold`: see src/backends/heavy.ts. It follows borders.wgsl. The launch gives the output's size, then
// the numbers below.

struct Launch { size: vec2i, @align(16) source_size: vec2f, corner: vec2f, border: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;

fn index_of(pixel: vec2i, plane: u32, size: vec2i) -> i32 {
  return (i32(plane) * size.y + pixel.y) * size.x + pixel.x;
}

@compute @workgroup_size(32, GROUP_ROWS)
fn extend(@builtin(global_invocation_id) id: vec3u) {
  let here = vec2i(id.xy);
  if (any(here >= launch.size)) { return; }
  let size = vec2i(launch.source_size);
  let shown = shown_at(here - vec2i(launch.corner), size, launch.border);
  var value = 0.0;
  if (shown >= 0) { value = source[index_of(vec2i(), id.z, size) + shown]; }
  result[index_of(here, id.z, launch.size)] = value;
}

// A pixel shows once in each period, and under a mirror in four orientations.
@compute @workgroup_size(32, GROUP_ROWS)
fn fold(@builtin(global_invocation_id) id: vec3u) {
  let here = vec2i(id.xy);
  if (any(here >= launch.size)) { return; }
  let frame = vec2i(launch.source_size);
  let period = period_of(launch.size, launch.border);
  var sum = 0.0;
  for (var image = 0; image < select(1, 4, launch.border == MIRROR); image++) {
    let flipped = vec2<bool>((image & 1) != 0, (image & 2) != 0);
    let first = wrap(vec2i(launch.corner) + select(here, -1 - here, flipped), period);
    for (var y = first.y; y < frame.y; y += period.y) {
      for (var x = first.x; x < frame.x; x += period.x) { sum += source[index_of(vec2i(x, y), id.z, frame)]; }
    }
  }
  result[index_of(here, id.z, launch.size)] = sum;
}
