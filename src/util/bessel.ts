/** Bessel's function of the first kind, by the midpoint rule on its integral. That is exact once it has a point a radian. */
export function bessel(order: number, x: number): number {
  const count = 12 + Math.ceil(Math.abs(x));
  let sum = 0;
  for (let i = 0; i < count; i++) {
    const angle = (Math.PI * (i + 0.5)) / count;
    sum += Math.cos(order * angle - x * Math.sin(angle));
  }
  return sum / count;
}
