// `match` and `vote`: see src/backends/patches.ts. A unit is one row of the box. All fields but the repeats share a grid.
import { multiplyAdd, sumOfLanes, word } from './simd';

const RADIUS = 3;
const SIDE = 2 * RADIUS + 1;
const LEAST_VOTE: f32 = 0.02;

/** The words after a block's fields. The launch's numbers follow them. */
enum Word {
  Width,
  Height,
  RowBytes,
  PlaneBytes,
  Planes,
  Left,
  Top,
  Right,
  Scratch,
  Numbers,
}

/** The numbers of a launch of `match`, as `MATCH_NUMBERS` lists them. */
enum Match {
  Seed,
  Jump,
  Radius,
  Repeats,
  Penalty,
  Coherence,
  Remoteness,
  Favour,
}

enum Vote {
  Trust,
  Sharpness,
}

/** Each thread has this many bytes of scratch. */
const SCRATCH_BYTES = 1024;

function number(parameters: usize, index: i32): f32 {
  return load<f32>(parameters + 4 * (Word.Numbers + index));
}

function clampTo(value: i32, margin: i32, size: i32): i32 {
  return max(margin, min(size - 1 - margin, value));
}

/** An offset as one word, so that two are compared at once. */
function packed(dx: i32, dy: i32): i32 {
  return (dy << 16) + dx;
}

function across(offset: i32): i32 {
  return (offset << 16) >> 16;
}

function down(offset: i32): i32 {
  return (offset + 0x8000) >> 16;
}

function offsetAt(match: usize, planeBytes: i32): i32 {
  return packed(i32(load<f32>(match)), i32(load<f32>(match + planeBytes)));
}

/** The squared distance of two patches, from their corners. It stops after the plane that takes it past `bound`. */
function distance(a: usize, b: usize, planes: i32, rowBytes: i32, planeBytes: i32, bound: f32): f32 {
  let sum: f32 = 0;
  for (let plane = 0; plane < planes && sum < bound; plane++) {
    let left = f32x4.splat(0);
    let right = f32x4.splat(0);
    for (let y = 0, at = plane * planeBytes; y < SIDE; y++, at += rowBytes) {
      const first = f32x4.sub(v128.load(a + at), v128.load(b + at));
      const second = f32x4.sub(v128.load(a + at, 12), v128.load(b + at, 12));
      left = multiplyAdd(first, first, left);
      right = multiplyAdd(second, second, right);
    }
    // The two vectors of a row share its middle sample.
    sum += sumOfLanes(f32x4.add(left, f32x4.replace_lane(right, 0, 0)));
  }
  return sum;
}

function nextState(state: u32): u32 {
  return (state ^ (state >>> 15)) * 0x2c1b3c6d + 0x297a2d39;
}

function below(state: u32, count: i32): i32 {
  return ((state >>> 16) * count) >>> 16;
}

function countOf(list: usize, length: i32, offset: i32): i32 {
  let count = 0;
  for (let i = 0; i < length; i += 4)
    count += popcnt(i32x4.bitmask(i32x4.eq(v128.load(list + 4 * i), i32x4.splat(offset))));
  return count;
}

export function match(block: usize, from: i32, to: i32, thread: i32): void {
  const parameters = block + 24;
  const width = word(parameters, Word.Width);
  const height = word(parameters, Word.Height);
  const rowBytes = word(parameters, Word.RowBytes);
  const planeBytes = word(parameters, Word.PlaneBytes);
  const corner = RADIUS * (rowBytes + 4);
  const previous = word(block, 3);
  const roles = word(block, 4);
  const repeatCount = i32(number(parameters, Match.Repeats));
  const neighbours = word(parameters, Word.Scratch) + thread * SCRATCH_BYTES;
  const repeats = neighbours + 32;
  // The list is read in fours, so it ends with offsets that no patch has.
  for (let i = 0; i < repeatCount + 3; i++) {
    const entry = word(block, 5) + 8 * i;
    store<i32>(repeats + 4 * i, i < repeatCount ? offsetAt(entry, 4) : i32.MIN_VALUE);
  }
  const firstRandom = 9 + min(2, repeatCount);

  for (let y = word(parameters, Word.Top) + from; y < word(parameters, Word.Top) + to; y++) {
    const centreY = clampTo(y, RADIUS, height);
    for (let x = word(parameters, Word.Left); x < word(parameters, Word.Right); x++) {
      const centreX = clampTo(x, RADIUS, width);
      const centre = centreY * rowBytes + 4 * centreX;
      if (load<f32>(roles + centre) === 0) continue;
      for (let i = 0; i < 8; i++) {
        const step = (i < 4 ? 1 : i32(number(parameters, Match.Jump))) * (2 * (i & 1) - 1);
        const row = clampTo(i & 2 ? y + step : y, 0, height);
        const column = clampTo(i & 2 ? x : x + step, 0, width);
        store<i32>(neighbours + 4 * i, offsetAt(previous + row * rowBytes + 4 * column, planeBytes));
      }
      const here = y * rowBytes + 4 * x;
      const first = offsetAt(previous + here, planeBytes);
      let state: u32 =
        (u32(x) * 0x9e3779b1) ^ (u32(y) * 0x85ebca77) ^ (u32(number(parameters, Match.Seed)) * 0xc2b2ae3d);
      let best = 0;
      let least = f32.MAX_VALUE;
      for (
        let turn = 0, radius = i32(number(parameters, Match.Radius));
        turn < firstRandom || radius > 0;
        turn++
      ) {
        let offset = first;
        if (turn >= firstRandom) {
          const one = nextState(state);
          state = nextState(one);
          offset = best + packed(below(one, 2 * radius + 1) - radius, below(state, 2 * radius + 1) - radius);
          radius /= 3;
        } else if (turn > 8) {
          state = nextState(state);
          offset = load<i32>(repeats + 4 * below(state, repeatCount));
        } else if (turn > 0) offset = load<i32>(neighbours + 4 * (turn - 1));
        if (turn > 0 && (offset === best || offset === first)) continue;
        const dx = clampTo(centreX + across(offset), RADIUS, width) - centreX;
        const dy = clampTo(centreY + down(offset), RADIUS, height) - centreY;
        const source = centre + dy * rowBytes + 4 * dx;
        offset = packed(dx, dy);
        const others = 8 - countOf(neighbours, 8, offset);
        const square = dx * dx + dy * dy;
        let factor: f32 =
          1 +
          number(parameters, Match.Coherence) * f32(others) +
          number(parameters, Match.Remoteness) * sqrt<f32>(f32(square));
        if (countOf(repeats, repeatCount, offset) > 0) factor *= number(parameters, Match.Favour);
        const fixed = number(parameters, Match.Penalty) * load<f32>(roles + source) + 1;
        const bound = least / factor - fixed;
        const sum = distance(
          word(block, 0) + centre - corner,
          word(block, 2) + source - corner,
          word(parameters, Word.Planes),
          rowBytes,
          planeBytes,
          bound,
        );
        if (!(sum < bound)) continue;
        best = offset;
        least = (sum + fixed) * factor;
      }
      const next = word(block, 1) + here;
      store<f32>(next, f32(across(best)));
      store<f32>(next + planeBytes, f32(down(best)));
      store<f32>(next + 2 * planeBytes, least);
    }
  }
}

export function vote(block: usize, from: i32, to: i32, thread: i32): void {
  const parameters = block + 16;
  const width = word(parameters, Word.Width);
  const height = word(parameters, Word.Height);
  const rowBytes = word(parameters, Word.RowBytes);
  const planeBytes = word(parameters, Word.PlaneBytes);
  const sources = word(block, 0);
  const matches = word(block, 2);
  const roles = word(block, 3);
  const trust = number(parameters, Vote.Trust);
  // Pairs of a weight and a place.
  const votes = word(parameters, Word.Scratch) + thread * SCRATCH_BYTES;
  // A weight is the merit's share, squared so many times.
  let threshold = LEAST_VOTE;
  for (let n = 0; n < i32(number(parameters, Vote.Sharpness)); n++) threshold = sqrt<f32>(threshold);

  for (let y = word(parameters, Word.Top) + from; y < word(parameters, Word.Top) + to; y++) {
    for (let x = word(parameters, Word.Left); x < word(parameters, Word.Right); x++) {
      const here = y * rowBytes + 4 * x;
      const unknown = load<f32>(roles + planeBytes + here);
      if (unknown === 0) continue;
      let end = votes;
      let most: f32 = 0;
      for (let row = max(RADIUS, y - RADIUS); row <= min(height - 1 - RADIUS, y + RADIUS); row++) {
        const last = row * rowBytes + 4 * min(width - 1 - RADIUS, x + RADIUS);
        for (
          let centre = row * rowBytes + 4 * max(RADIUS, x - RADIUS);
          centre <= last;
          centre += 4, end += 8
        ) {
          const cost = load<f32>(matches + 2 * planeBytes + centre);
          const merit: f32 = (1 + trust * (1 - load<f32>(roles + centre))) / max<f32>(cost, 1e-3);
          if (merit > most) most = merit;
          store<f32>(end, merit);
          store<i32>(end, centre, 4);
        }
      }
      // Neighbouring patches mostly agree, and then their votes are added up before any sample is fetched.
      let kept = votes;
      let weights: f32 = 0;
      for (let entry = votes; entry < end; entry += 8) {
        let weight = load<f32>(entry) / most;
        if (weight < threshold) continue;
        for (let n = i32(number(parameters, Vote.Sharpness)); n > 0; n--) weight *= weight;
        const offset = offsetAt(matches + load<i32>(entry, 4), planeBytes);
        const place =
          clampTo(y + down(offset), 0, height) * rowBytes + 4 * clampTo(x + across(offset), 0, width);
        weights += weight;
        if (kept > votes && load<i32>(kept - 4) === place) store<f32>(kept - 8, load<f32>(kept - 8) + weight);
        else {
          store<f32>(kept, weight);
          store<i32>(kept, place, 4);
          kept += 8;
        }
      }
      for (let plane = 0; plane < word(parameters, Word.Planes) * planeBytes; plane += planeBytes) {
        let sum: f32 = 0;
        for (let entry = votes; entry < kept; entry += 8)
          sum += load<f32>(entry) * load<f32>(sources + plane + load<i32>(entry, 4));
        const known = load<f32>(sources + plane + here);
        store<f32>(word(block, 1) + plane + here, known + unknown * (sum / weights - known));
      }
    }
  }
}
