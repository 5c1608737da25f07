// Between textures and fields.

struct Launch {
  // The size of the part that is loaded.
  size: vec2i,
  // The part's corner in the texture.
  @align(16) corner: vec2f,
  // The part's corner in the field.
  place: vec2f,
  // The field's size.
  field: vec2f,
  // For `draw`: how many pixels of the source one pixel of the target spans.
  step: vec2f,
  planes: f32,
  // For `load`: 0 for the channels, 1 for where they are bright, 2 for where alpha is not 0, and 3 for where it is.
  // For `draw`: 0 to copy the source, 1 to draw all of the field, 2 only where the mask is not 0, 3 the same with
  // alpha 1, and 4 to draw all of the field at a new size.
  choice: f32,
  source_is_srgb: f32,
  target_is_srgb: f32,
  source_is_grey: f32,
}

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var source: texture_2d<f32>;
// `load` binds the first of these, and `draw` the others.
@group(0) @binding(2) var<storage, read_write> loaded: array<f32>;
@group(0) @binding(2) var<storage, read> solved: array<f32>;
@group(0) @binding(3) var<storage, read> mask: array<f32>;

// An sRGB format is decoded when it is read and encoded when it is written. Tasks work on the stored levels.
fn encoded(light: vec3f) -> vec3f {
  return select(1.055 * pow(light, vec3f(1.0 / 2.4)) - 0.055, 12.92 * light, light < vec3f(0.0031308));
}

fn decoded(level: vec3f) -> vec3f {
  return select(pow((max(level, vec3f()) + 0.055) / 1.055, vec3f(2.4)), level / 12.92, level < vec3f(0.04045));
}

// Decoding and encoding again does not quite give the stored byte, and white must be exactly white.
fn levels_of(texel: vec4f) -> vec4f {
  return vec4f(select(255.0 * texel.rgb, round(255.0 * encoded(texel.rgb)), launch.source_is_srgb > 0.0), 255.0 * texel.a);
}

fn index_of(in_part: vec2i, plane: i32) -> i32 {
  let at = in_part + vec2i(launch.place);
  return (plane * i32(launch.field.y) + at.y) * i32(launch.field.x) + at.x;
}

@compute @workgroup_size(32, GROUP_ROWS)
fn load(@builtin(global_invocation_id) id: vec3u) {
  let here = vec2i(id.xy);
  if (any(here >= launch.size)) { return; }
  let texel = textureLoad(source, here + vec2i(launch.corner), 0);
  var levels = levels_of(texel);
  if (launch.choice == 1.0) { levels.r = f32(max(levels.r, max(levels.g, levels.b)) * texel.a > 127.5); }
  if (launch.choice >= 2.0) { levels.r = f32((texel.a == 0.0) == (launch.choice == 3.0)); }
  for (var plane = 0; plane < i32(launch.planes); plane++) { loaded[index_of(here, plane)] = levels[plane]; }
}

// One triangle that covers the target.
@vertex
fn cover(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
  return vec4f(f32(corner & 1u) * 4.0 - 1.0, f32(corner >> 1u) * 4.0 - 1.0, 0.0, 1.0);
}

// The source's alpha at a pixel of a target of another size, by the triangle filter of src/image/resize.ts.
fn resampled_alpha(position: vec2f) -> f32 {
  let centre = position * launch.step - 0.5;
  let radius = max(launch.step, vec2f(1.0));
  let first = max(vec2i(ceil(centre - radius)), vec2i(0));
  let end = min(vec2i(ceil(centre + radius)), vec2i(textureDimensions(source)));
  // The weighted sum, and the sum of the weights. A GPU's division is inexact, and opaque must stay exactly 1.
  var sums = vec2f();
  for (var y = first.y; y < end.y; y++) {
    for (var x = first.x; x < end.x; x++) {
      let weights = radius - abs(vec2f(vec2i(x, y)) - centre);
      sums += weights.x * weights.y * vec2f(textureLoad(source, vec2i(x, y), 0).a, 1.0);
    }
  }
  return select(sums.x / sums.y, 1.0, sums.x == sums.y);
}

@fragment
fn draw(@builtin(position) position: vec4f) -> @location(0) vec4f {
  let here = vec2i(position.xy) - vec2i(launch.corner);
  let own = textureLoad(source, vec2i(position.xy), 0);
  let texel = select(own, own.rrra, launch.source_is_grey > 0.0);
  var levels = levels_of(texel).rgb;
  var alpha = texel.a;
  if (launch.choice == 1.0 || launch.choice == 4.0 || (launch.choice > 1.0 && mask[index_of(here, 0)] != 0.0)) {
    for (var plane = 0; plane < 3; plane++) { levels[plane] = solved[index_of(here, plane % i32(launch.planes))]; }
    if (launch.choice == 3.0) { alpha = 1.0; }
    if (launch.choice == 4.0) { alpha = resampled_alpha(position.xy); }
  } else if (launch.source_is_srgb == launch.target_is_srgb) {
    return texel;
  }
  return vec4f(select(levels / 255.0, decoded(levels / 255.0), launch.target_is_srgb > 0.0), alpha);
}
