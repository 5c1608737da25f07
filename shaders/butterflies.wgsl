// Fourier transforms of the lines in a workgroup's memory. The kernels that use them follow this text. They bind `twiddles`,
// since a GPU's own sine and cosine are too coarse, and `places`, which says where `transform` leaves each frequency.
// A direction is 1, or −1 for the inverse. Two real rows travel as one complex row.

var<workgroup> lines: array<vec2f, CAPACITY>;

// The quotient and remainder of an index into `lines`. A GPU has no instruction that divides whole numbers.
fn divided(index: i32, by: i32) -> vec2i {
  let quotient = i32((f32(index) + 0.5) / f32(by));
  return vec2i(quotient, index - quotient * by);
}

// Strides that are powers of two would all meet in one bank.
fn slot(index: i32) -> i32 {
  return index ^ (((index >> 4u) ^ (index >> 8u)) & 15);
}

fn turned(value: vec2f, index: i32, direction: f32) -> vec2f {
  let by = twiddles[index] * vec2f(1.0, direction);
  return vec2f(value.x * by.x - value.y * by.y, value.x * by.y + value.y * by.x);
}

// Times −i, or for the inverse i.
fn quarter_turned(value: vec2f, direction: f32) -> vec2f {
  return direction * vec2f(value.y, -value.x);
}

// A butterfly's values lie `apart` from `at` on. It turns each by a multiple of `turn`: first if it is transposed, and
// else last.
struct Wings { at: i32, apart: i32, turn: i32, direction: f32, is_transposed: bool }

fn take(wings: Wings, which: i32) -> vec2f {
  let value = lines[slot(wings.at + which * wings.apart)];
  if (wings.is_transposed) { return turned(value, which * wings.turn, wings.direction); }
  return value;
}

fn put(wings: Wings, which: i32, given: vec2f) {
  var value = given;
  if (!wings.is_transposed) { value = turned(value, which * wings.turn, wings.direction); }
  lines[slot(wings.at + which * wings.apart)] = value;
}

fn butterfly(radix: i32, wings: Wings) {
  let first = lines[slot(wings.at)];
  let second = take(wings, 1);
  let last = take(wings, radix - 1);
  let sum = second + last;
  let difference = quarter_turned(second - last, wings.direction);
  var total = first + sum;
  var even = first - 0.5 * sum;
  var odd = 0.8660254 * difference;
  if (radix == 2) {
    total = first + second;
    even = first - second;
    odd = vec2f();
  } else if (radix == 4) {
    let third = take(wings, 2);
    total += third;
    even = first - third;
    odd = difference;
    put(wings, 2, first + third - sum);
  } else if (radix == 5) {
    // The cosines and sines of a fifth and of two fifths of a turn.
    let cosines = vec2f(0.30901699, -0.80901699);
    let sines = vec2f(0.95105652, 0.58778525);
    let third = take(wings, 2);
    let fourth = take(wings, 3);
    let sums = mat2x2f(sum, third + fourth);
    let differences = mat2x2f(difference, quarter_turned(third - fourth, wings.direction));
    total += sums[1];
    even = first + sums * cosines;
    odd = differences * sines;
    let inner_even = first + sums * cosines.yx;
    let inner_odd = differences * vec2f(sines.y, -sines.x);
    put(wings, 2, inner_even + inner_odd);
    put(wings, 3, inner_even - inner_odd);
  }
  lines[slot(wings.at)] = total;
  put(wings, 1, even + odd);
  if (radix > 2) { put(wings, radix - 1, even - odd); }
}

// One stage, on all parts of `radix` times `apart` values.
fn butterflies(lane: i32, count: i32, radix: i32, apart: i32, length: i32, direction: f32, is_transposed: bool) {
  let part = radix * apart;
  let turn = length / part;
  workgroupBarrier();
  for (var i = lane; i * radix < count; i += FFT_LANES) {
    let place = divided(i, apart);
    butterfly(radix, Wings(place.x * part + place.y, apart, place.y * turn, direction, is_transposed));
  }
}

// In place, by decimation in frequency. `radixOf` in src/backends/webgpu/butterflies.ts must choose alike.
fn transform(lane: i32, count: i32, span: i32, length: i32, direction: f32) {
  var part = span;
  while (part > 1) {
    let radix = select(select(select(5, 3, part % 3 == 0), 2, part % 2 == 0), 4, part % 4 == 0);
    part /= radix;
    butterflies(lane, count, radix, part, length, direction, false);
  }
  workgroupBarrier();
}

// By decimation in time, which is the same stages transposed. It takes values from their `places`, and leaves them in order.
fn transform_from_places(lane: i32, count: i32, span: i32, direction: f32) {
  var apart = 1;
  while (apart < span) {
    let rest = span / apart;
    let is_odd_power = (rest & 0x2aaaaaaa) != 0;
    let radix = select(select(select(4, 2, is_odd_power), 3, rest % 3 == 0), 5, rest % 5 == 0);
    butterflies(lane, count, radix, apart, span, direction, true);
    apart *= radix;
  }
  workgroupBarrier();
}

// A real row's spectrum is its own mirrored conjugate, which tells the upper row of a pair from the lower.
fn separated(here: vec2f, mirrored: vec2f) -> vec4f {
  return 0.5 * vec4f(here.x + mirrored.x, here.y - mirrored.y, here.y + mirrored.y, mirrored.x - here.x);
}

// The way back, for the frequency itself or with a `side` of −1 for its mirror.
fn paired(rows: vec4f, side: f32) -> vec2f {
  return vec2f(rows.x - side * rows.w, side * rows.y + rows.z);
}
