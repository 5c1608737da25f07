// Seeded random numbers for the examples.
let state = 1;

export function uniform() {
  state = (48271 * state) % 2147483647;
  return state / 2147483647;
}

export const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
