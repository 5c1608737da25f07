// `unshuffle` and `shuffle` between a picture and a tensor of interleaved 16-bit channels: see src/backends/tensor.ts.
// A unit is a row of the tensor, which is done four channels at a time.
import { FROM_SHAPE, INTO_SHAPE, OWN_WORDS, ROUNDER, rowAt, widthOf, word } from './simd';

/** The words after the usual ones. */
enum Word {
  Planes,
  Factor,
  Channels,
  Most,
  /** A float that each sample is multiplied by. */
  Gain,
}

/** The channels that the picture fills. The tensor may have more. */
function usedChannels(own: usize): i32 {
  return word(own, Word.Planes) * word(own, Word.Factor) * word(own, Word.Factor);
}

/** Where in the picture a channel's row starts. Channels that are left over share the last one's samples. */
function startOf(address: usize, picture: usize, own: usize, wanted: i32, y: i32): usize {
  const factor = word(own, Word.Factor);
  const channel = min(wanted, usedChannels(own) - 1);
  const row = factor * y + ((channel / factor) % factor);
  return rowAt(address, picture, channel / (factor * factor), row) + 4 * (channel % factor);
}

export function unshuffle(block: usize, from: i32, to: i32, _thread: i32): void {
  const picture = block + FROM_SHAPE;
  const own = block + OWN_WORDS;
  const channels = word(own, Word.Channels);
  const stride = 4 * word(own, Word.Factor);
  const gain = v128.load32_splat(own + 4 * Word.Gain);
  const rounder = f32x4.splat(ROUNDER);
  const most = i16x8.splat(<i16>word(own, Word.Most));
  const least = i16x8.neg(most);
  for (let y = from; y < to; y++) {
    for (let first = 0; first < channels; first += 4) {
      const a = startOf(word(block, 0), picture, own, first, y);
      const b = startOf(word(block, 0), picture, own, first + 1, y);
      const c = startOf(word(block, 0), picture, own, first + 2, y);
      const d = startOf(word(block, 0), picture, own, first + 3, y);
      let into = rowAt(word(block, 1), block + INTO_SHAPE, 0, y) + 2 * first;
      for (let x = 0, end = 4 * widthOf(picture); x < end; x += stride, into += 2 * channels) {
        const two = v128.load32_lane(b + x, v128.load32_zero(a + x), 1);
        const four = v128.load32_lane(d + x, v128.load32_lane(c + x, two, 2), 3);
        const whole = i32x4.sub(f32x4.add(f32x4.mul(four, gain), rounder), rounder);
        v128.store64_lane(into, i16x8.min_s(i16x8.max_s(i16x8.narrow_i32x4_s(whole, whole), least), most), 0);
      }
    }
  }
}

export function shuffle(block: usize, from: i32, to: i32, _thread: i32): void {
  const picture = block + INTO_SHAPE;
  const own = block + OWN_WORDS;
  const channels = word(own, Word.Channels);
  const stride = 4 * word(own, Word.Factor);
  const gain = v128.load32_splat(own + 4 * Word.Gain);
  for (let y = from; y < to; y++) {
    for (let first = 0; first < usedChannels(own); first += 4) {
      const a = startOf(word(block, 1), picture, own, first, y);
      const b = startOf(word(block, 1), picture, own, first + 1, y);
      const c = startOf(word(block, 1), picture, own, first + 2, y);
      const d = startOf(word(block, 1), picture, own, first + 3, y);
      let at = rowAt(word(block, 0), block + FROM_SHAPE, 0, y) + 2 * first;
      for (let x = 0, end = 4 * widthOf(picture); x < end; x += stride, at += 2 * channels) {
        const four = f32x4.mul(f32x4.convert_i32x4_s(v128.load16x4_s(at)), gain);
        // They are stored from the last to the first, so that a used channel overwrites any that are left over.
        v128.store32_lane(d + x, four, 3);
        v128.store32_lane(c + x, four, 2);
        v128.store32_lane(b + x, four, 1);
        v128.store32_lane(a + x, four, 0);
      }
    }
  }
}
