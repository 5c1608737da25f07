// Between textures and fields. PLANES and IS_SRGB are put in front of this text.

// The field's size, then its corner in the texture.
struct Launch { size: vec2i, @align(16) corner: vec2f, choice: f32 }

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var source: texture_2d<f32>;
// `load` binds the first of these, and `draw` the second.
@group(0) @binding(2) var<storage, read_write> loaded: array<f32>;
@group(0) @binding(2) var<storage, read> solved: array<f32>;

// An sRGB format is decoded when it is read and encoded when it is written. Tasks work on the stored levels.
fn encoded(light: vec3f) -> vec3f {
  return select(1.055 * pow(light, vec3f(1.0 / 2.4)) - 0.055, 12.92 * light, light < vec3f(0.0031308));
}

fn decoded(level: vec3f) -> vec3f {
  return select(pow((max(level, vec3f()) + 0.055) / 1.055, vec3f(2.4)), level / 12.92, level < vec3f(0.04045));
}

// `choice` is 0 for the colours, 1 for where they are bright, and 2 for where the texture is transparent.
@compute @workgroup_size(32, GROUP_ROWS)
fn load(@builtin(global_invocation_id) id: vec3u) {
  let here = vec2i(id.xy);
  if (any(here >= launch.size)) { return; }
  let texel = textureLoad(source, here + vec2i(launch.corner), 0);
  // Decoding and encoding again does not quite give the stored byte, and white must be exactly white.
  var levels = select(255.0 * texel.rgb, round(255.0 * encoded(texel.rgb)), IS_SRGB);
  if (launch.choice == 1.0) { levels.r = f32(max(levels.r, max(levels.g, levels.b)) * texel.a > 127.5); }
  if (launch.choice == 2.0) { levels.r = f32(texel.a == 0.0); }
  for (var plane = 0; plane < PLANES; plane++) {
    loaded[(plane * launch.size.y + here.y) * launch.size.x + here.x] = levels[plane];
  }
}

// One triangle that covers the target.
@vertex
fn cover(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
  return vec4f(f32(corner & 1u) * 4.0 - 1.0, f32(corner >> 1u) * 4.0 - 1.0, 0.0, 1.0);
}

// With `choice` 2, what was transparent becomes opaque.
@fragment
fn draw(@builtin(position) position: vec4f) -> @location(0) vec4f {
  let here = vec2i(position.xy) - vec2i(launch.corner);
  var colour: vec3f;
  for (var plane = 0; plane < 3; plane++) {
    colour[plane] = solved[(plane % PLANES * launch.size.y + here.y) * launch.size.x + here.x] / 255.0;
  }
  let alpha = textureLoad(source, vec2i(position.xy), 0).a;
  return vec4f(select(colour, decoded(colour), IS_SRGB), select(alpha, 1.0, launch.choice == 2.0 && alpha == 0.0));
}
