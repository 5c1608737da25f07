// An estimate of a dispatch's time on one card, from counts alone. It knows nothing of caches or of latency.
import type { InstructionMix, MachineCode } from './listing.js';
import type { Dispatched } from './tasks.js';

/** It has the chip that the code is compiled for: 60 compute units of 64 lanes, at up to 2.1 GHz. */
export const CARD = { name: 'Radeon RX 6800', instructionsPerSecond: 60 * 64 * 2.1e9, bytesPerSecond: 512e9 };
/** What a dispatch and the barrier after it are assumed to take. */
const DISPATCH_SECONDS = 5e-6;

/** The vector and scalar units work side by side, so the busier one sets the pace. */
const issuesOf = ({ multiplyAdds, otherVector, scalar }: InstructionMix): number =>
  Math.max(multiplyAdds + otherVector, scalar);

/**
 * The longer of the times for its bytes and for its instructions. Each invocation is taken to run the whole code once,
 * and the hottest loop as often as the dispatch's arithmetic needs.
 */
export function estimatedSeconds(
  { cost, bytes, workgroups }: Dispatched,
  { whole, loops: [hottest], lanes }: MachineCode,
): number {
  const products = hottest ? hottest.multiplyAdds + hottest.packed : 0;
  const looping = products > 0 ? (cost / 2 / products) * issuesOf(hottest) : 0;
  const once = workgroups * lanes * (issuesOf(whole) - (looping > 0 ? issuesOf(hottest) : 0));
  return (
    DISPATCH_SECONDS + Math.max(bytes / CARD.bytesPerSecond, (once + looping) / CARD.instructionsPerSecond)
  );
}
