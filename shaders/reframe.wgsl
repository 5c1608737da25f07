// `extend` and `fold`: see src/backends/heavy.ts. The launch gives the output's size, then the numbers below.

struct Launch { size: vec2i, @align(16) source_size: vec2f, corner: vec2f, border: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read> source: array<f32>;
@group(0) @binding(2) var<storage, read_write> result: array<f32>;

const ZERO = 0.0;
const MIRROR = 1.0;

fn period_of(size: vec2i) -> vec2i {
  return select(select(size, 2 * size, launch.border == MIRROR), vec2i(1 << 29), launch.border == ZERO);
}

// Some drivers get % of a negative number wrong, so that is never asked of them.
fn wrap(position: vec2i, period: vec2i) -> vec2i {
  let below = position < vec2i(0);
  // A GPU divides whole numbers slowly, and only a margin wider than the picture needs it.
  if (all(abs(position) < period)) { return select(position, position + period, below); }
  let phase = select(position, -1 - position, below) % period;
  return select(phase, period - 1 - phase, below);
}

fn index_of(pixel: vec2i, plane: u32, size: vec2i) -> i32 {
  return (i32(plane) * size.y + pixel.y) * size.x + pixel.x;
}

@compute @workgroup_size(32, GROUP_ROWS)
fn extend(@builtin(global_invocation_id) id: vec3u) {
  let here = vec2i(id.xy);
  if (any(here >= launch.size)) { return; }
  let size = vec2i(launch.source_size);
  let phase = wrap(here - vec2i(launch.corner), period_of(size));
  let pixel = select(phase, 2 * size - 1 - phase, phase >= size);
  var value = 0.0;
  if (launch.border != ZERO || all(phase < size)) { value = source[index_of(pixel, id.z, size)]; }
  result[index_of(here, id.z, launch.size)] = value;
}

// A pixel shows once in each period, and under a mirror in four orientations.
@compute @workgroup_size(32, GROUP_ROWS)
fn fold(@builtin(global_invocation_id) id: vec3u) {
  let here = vec2i(id.xy);
  if (any(here >= launch.size)) { return; }
  let frame = vec2i(launch.source_size);
  let period = period_of(launch.size);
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
