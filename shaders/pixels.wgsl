// `unpack` and `pack`: see src/backends/packed.ts. The launch gives the output's size, then the numbers below.

struct Launch {
  size: vec2i,
  @align(16) source_size: vec2f,
  channels: f32,
  sample_bytes: f32,
  corner: vec2f,
  planes: f32,
  // For `unpack`: whether it gives visibility. For `pack`: whether it has a mask.
  flag: f32,
  opaque: f32,
}

@group(0) @binding(0) var<uniform> launch: Launch;
// `unpack` binds the first two of these, and `pack` the others.
@group(0) @binding(1) var<storage, read> pixels: array<u32>;
@group(0) @binding(2) var<storage, read_write> unpacked: array<f32>;
@group(0) @binding(1) var<storage, read> levels: array<f32>;
@group(0) @binding(2) var<storage, read_write> repacked: array<u32>;
@group(0) @binding(3) var<storage, read> original: array<u32>;
@group(0) @binding(4) var<storage, read> mask: array<f32>;

fn byte_of(pixel: vec2i, channel: i32, width: i32) -> i32 {
  return ((pixel.y * ((width + 3) & ~3) + pixel.x) * i32(launch.channels) + channel) * i32(launch.sample_bytes);
}

fn sample_in(word: u32, byte: i32) -> u32 {
  return (word >> u32(8 * (byte & 3))) & (0xffffffffu >> u32(32 - 8 * i32(launch.sample_bytes)));
}

@compute @workgroup_size(32, GROUP_ROWS)
fn unpack(@builtin(global_invocation_id) id: vec3u) {
  let here = vec3i(id);
  if (any(here.xy >= launch.size)) { return; }
  let byte = byte_of(here.xy, select(here.z, i32(launch.channels) - 1, launch.flag > 0.0), launch.size.x);
  let bits = sample_in(pixels[byte >> 2u], byte);
  var level = f32(bits);
  // A GPU's division is not exact, and white must be.
  if (launch.sample_bytes == 2.0) { level = select(level / 257.0, 255.0, bits == 65535u); }
  if (launch.sample_bytes == 4.0) { level = 255.0 * bitcast<f32>(bits); }
  unpacked[(here.z * launch.size.y + here.y) * launch.size.x + here.x] = select(level, f32(level != 0.0), launch.flag > 0.0);
}

fn stored(level: f32) -> u32 {
  if (launch.sample_bytes == 4.0) { return bitcast<u32>(select(level / 255.0, 1.0, level == 255.0)); }
  return u32(round(clamp(level, 0.0, 255.0) * select(1.0, 257.0, launch.sample_bytes == 2.0)));
}

// An invocation makes one word, which may hold samples of several pixels.
@compute @workgroup_size(32, GROUP_ROWS)
fn pack(@builtin(global_invocation_id) id: vec3u) {
  let here = vec2i(id.xy);
  if (any(here >= launch.size)) { return; }
  let size = vec2i(launch.source_size);
  var word = 0u;
  for (var byte = 0; byte < 4; byte += i32(launch.sample_bytes)) {
    let index = (4 * here.x + byte) / i32(launch.sample_bytes);
    let channel = index % i32(launch.channels);
    let pixel = min(vec2i(launch.corner) + vec2i(index / i32(launch.channels), here.y), size - 1);
    let at = pixel.y * size.x + pixel.x;
    let has_plane = channel < i32(launch.planes);
    var bits = stored(255.0);
    if ((launch.flag > 0.0 && mask[at] == 0.0) || !(has_plane || launch.opaque > 0.0)) {
      let old = byte_of(pixel, channel, size.x);
      bits = sample_in(original[old >> 2u], old);
    } else if (has_plane) {
      bits = stored(levels[channel * size.x * size.y + at]);
    }
    word |= bits << u32(8 * byte);
  }
  repacked[here.y * launch.size.x + here.x] = word;
}
