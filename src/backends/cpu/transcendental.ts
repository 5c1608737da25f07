// WebAssembly has no log or exp. These are good to about two units in the last place.
import { type Code, type FunctionBuilder, f32x4, get, i32, i32x4, set, V128, v128 } from './wasm.js';

const { add, sub, mul, div, constant } = f32x4;
/** ln 2 in two parts, the first short enough that its product with an exponent is exact. */
const LN2_HIGH = 355 / 512;
const LN2_LOW = Math.LN2 - LN2_HIGH;
const MANTISSA_BITS = i32.constant(23);
const SQRT_HALF_BITS = 0x3f3504f3;

function polynomial(x: Code, coefficients: readonly number[]): Code {
  return coefficients.map(constant).reduceRight((higher, coefficient) => add(mul(higher, x), coefficient));
}

/** With x = 2ᵉm and m in [√½, √2): log x = e ln 2 + 2 atanh s, where s = (m − 1)/(m + 1). */
export function log(builder: FunctionBuilder, x: Code): Code {
  const [bits, e, m, s, square] = [0, 0, 0, 0, 0].map(() => builder.local(V128));
  const series = mul(get(s), polynomial(get(square), [2, 2 / 3, 2 / 5, 2 / 7, 2 / 9]));
  const finite = add(mul(get(e), constant(LN2_HIGH)), add(mul(get(e), constant(LN2_LOW)), series));
  const ordinary = v128.and(f32x4.lt(constant(0), x), f32x4.lt(x, constant(Number.POSITIVE_INFINITY)));
  // The square root is NaN below 0 and keeps infinity, just as the logarithm does.
  const special = v128.select(constant(Number.NEGATIVE_INFINITY), f32x4.sqrt(x), f32x4.eq(x, constant(0)));
  return [
    set(bits, i32x4.shiftRight(i32x4.sub(x, i32x4.constant(SQRT_HALF_BITS)), MANTISSA_BITS)),
    set(e, f32x4.fromI32(get(bits))),
    set(m, i32x4.sub(x, i32x4.shiftLeft(get(bits), MANTISSA_BITS))),
    set(s, div(sub(get(m), constant(1)), add(get(m), constant(1)))),
    set(square, mul(get(s), get(s))),
    v128.select(finite, special, ordinary),
  ];
}

/** With x = n ln 2 + r and |r| ≤ ½ ln 2: exp x = 2ⁿ exp r. It is 0 below −87.7 and infinite above 88.4. */
export function exp(builder: FunctionBuilder, x: Code): Code {
  const [bounded, biased, n, r] = [0, 0, 0, 0].map(() => builder.local(V128));
  // Adding this rounds to a whole number, and leaves n + 127, the exponent field, in the lowest bits.
  const rounder = constant(1.5 * 2 ** 23 + 127);
  const taylor = [1, 1, 1 / 2, 1 / 6, 1 / 24, 1 / 120, 1 / 720, 1 / 5040];
  return [
    set(bounded, f32x4.min(f32x4.max(x, constant(-88)), constant(89))),
    set(biased, add(mul(get(bounded), constant(Math.LOG2E)), rounder)),
    set(n, sub(get(biased), rounder)),
    set(r, sub(sub(get(bounded), mul(get(n), constant(LN2_HIGH))), mul(get(n), constant(LN2_LOW)))),
    mul(polynomial(get(r), taylor), i32x4.shiftLeft(get(biased), MANTISSA_BITS)),
  ];
}
