// Just enough of the WebAssembly binary format to write one function over an imported memory.

/** Bytes, nested freely. Helpers take their operands first, so that code reads as expressions. */
export type Code = number | Uint8Array | readonly Code[];

export const I32 = 0x7f;
export const V128 = 0x7b;
export const MAX_PAGES = 65536;

function unsigned(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...unsigned(value >>> 7)];
}

function signed(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...signed(value >> 7)];
}

type Op = (...operands: Code[]) => Code;
const plain =
  (code: number): Op =>
  (...operands) => [operands, code];
function simd(code: number, ...immediates: number[]): Op {
  const bytes = [0xfd, ...unsigned(code), ...immediates];
  return (...operands) => [operands, bytes];
}

export const get = (local: number): Code => [0x20, local < 128 ? local : unsigned(local)];
export const set = (local: number, value: Code): Code => [value, 0x21, local < 128 ? local : unsigned(local)];
export const when = (test: Code, ...body: Code[]): Code => [test, 0x04, 0x40, body, 0x0b];
export const doWhile = (body: Code, test: Code): Code => [0x03, 0x40, body, test, 0x0d, 0, 0x0b];
export const choose = (yes: Code, no: Code, test: Code): Code => [yes, no, test, 0x1b];

export const i32 = {
  constant: (value: number): Code => [0x41, signed(value | 0)],
  load: (address: Code, offset: number): Code => [address, 0x28, 2, unsigned(offset)],
  add: plain(0x6a),
  mul: plain(0x6c),
  and: plain(0x71),
  eq: plain(0x46),
  lessUnsigned: plain(0x49),
};

export const f32 = {
  store: (address: Code, value: Code, offset: number): Code => [address, value, 0x38, 2, unsigned(offset)],
  fromF64: plain(0xb6),
};

export const f64 = { add: plain(0xa0) };

export const v128 = {
  constant: (lanes: Float32Array | Int32Array): Code => [0xfd, 0x0c, ...new Uint8Array(lanes.buffer)],
  load: (address: Code, offset: number): Code => [address, 0xfd, 0x00, 2, unsigned(offset)],
  loadSplat: (address: Code, offset: number): Code => [address, 0xfd, 0x09, 2, unsigned(offset)],
  store: (address: Code, value: Code, offset: number): Code => [
    address,
    value,
    0xfd,
    0x0b,
    2,
    unsigned(offset),
  ],
  /** Takes the vector twice, and moves its upper half down. */
  upperHalf: simd(0x0d, 8, 9, 10, 11, 12, 13, 14, 15, 8, 9, 10, 11, 12, 13, 14, 15),
  /** The last lane of the first vector, then the first three of the second. */
  straddle: simd(0x0d, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27),
  not: simd(0x4d),
  and: simd(0x4e),
  or: simd(0x50),
  /** Takes yes, no, mask. */
  select: simd(0x52),
};

export const i32x4 = {
  constant: (value: number): Code => v128.constant(new Int32Array(4).fill(value)),
  splat: simd(0x11),
  lessUnsigned: simd(0x3a),
  shiftLeft: simd(0xab),
  shiftRight: simd(0xac),
  add: simd(0xae),
  sub: simd(0xb1),
};

export const f32x4 = {
  constant: (value: number): Code => v128.constant(new Float32Array(4).fill(value)),
  eq: simd(0x41),
  ne: simd(0x42),
  lt: simd(0x43),
  le: simd(0x45),
  floor: simd(0x68),
  abs: simd(0xe0),
  neg: simd(0xe1),
  sqrt: simd(0xe3),
  add: simd(0xe4),
  sub: simd(0xe5),
  mul: simd(0xe6),
  div: simd(0xe7),
  // The "pseudo" forms are one machine instruction; the exact ones take eight on x86.
  min: simd(0xea),
  max: simd(0xeb),
  fromI32: simd(0xfa),
};

export const f64x2 = {
  lane: (vector: Code, lane: number): Code => simd(0x21, lane)(vector),
  fromLowerF32: simd(0x5f),
  add: simd(0xf0),
};

let written = new Uint8Array(2 ** 16);

/** Writes code from a place on, and gives its end. */
function write(code: ArrayLike<Code>, start: number): number {
  let end = start;
  for (let i = 0; i < code.length; i++) {
    const part = code[i];
    if (typeof part === 'number') written[end++] = part;
    else end = write(part, end);
  }
  return end;
}

function flatten(code: readonly Code[]): Uint8Array<ArrayBuffer> {
  const length = write(code, 0);
  if (length <= written.length) return written.slice(0, length);
  written = new Uint8Array(2 * length);
  return flatten(code);
}

function sized(...content: Code[]): Code {
  return [unsigned(write(content, 0)), content];
}

const text = (name: string): Code => sized([...name].map((letter) => letter.charCodeAt(0)));

/** A function of i32 parameters under construction. It is exported as `run`. */
export class FunctionBuilder {
  private readonly locals: number[] = [];

  constructor(private readonly parameters: number) {}

  local(type: number): number {
    return this.parameters + this.locals.push(type) - 1;
  }

  module(body: Code, sharedMemory: boolean): Uint8Array<ArrayBuffer> {
    const section = (id: number, entry: Code): Code => [id, sized(1, entry)];
    const locals = [unsigned(this.locals.length), this.locals.map((type) => [1, type])];
    // The body is flattened first, since each length in front of it would otherwise walk all of its nesting again.
    const code = flatten([locals, body, 0x0b]);
    return flatten([
      [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      section(1, [0x60, sized(Array(this.parameters).fill(I32)), 0]),
      section(2, [text('env'), text('memory'), 0x02, sharedMemory ? 3 : 1, 1, unsigned(MAX_PAGES)]),
      section(3, 0),
      section(7, [text('run'), 0x00, 0]),
      section(10, sized(code)),
    ]);
  }
}
