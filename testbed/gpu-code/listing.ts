// What a listing of RDNA 2 machine code says about a kernel.

export interface InstructionMix {
  /** Of floats. These are vector instructions, and `packed` says how many of them do two half floats at once. */
  multiplyAdds: number;
  packed: number;
  otherVector: number;
  /** Arithmetic, branches and loads of the scalar unit, which issues one for each vector instruction at best. */
  scalar: number;
  /** Loads and stores of the vector unit, in buffers or in a workgroup's memory. */
  memory: number;
}

export interface MachineCode {
  /** The invocations of a workgroup. */
  readonly lanes: number;
  readonly registers: number;
  /** Registers of either kind that were spilled, and words of scratch memory. */
  readonly spills: number;
  /** How many waves of 32 lanes a SIMD can hold. */
  readonly waves: number;
  readonly whole: InstructionMix;
  /** The loops that have no loop inside. The one with the most multiply-adds comes first. */
  readonly loops: readonly InstructionMix[];
}

/** An instruction is of the first kind that matches. Waits and hints take no unit's time, and are of none. */
const KINDS: [keyof InstructionMix, RegExp][] = [
  // A sum in half floats starts with a bare product, and `v_fma_mix` only adds that sum to a single float.
  ['multiplyAdds', /^v_((pk_)?(fma|mad|mac)(c|ak|mk)?_f(16|32)|pk_mul_f16)/],
  ['otherVector', /^v_/],
  ['memory', /^(buffer|global|scratch|image|ds)_/],
  ['scalar', /^s_(?!waitcnt|nop|clause|inst_prefetch|code_end)/],
];

function mixOf(names: readonly string[]): InstructionMix {
  const mix = { multiplyAdds: 0, packed: 0, otherVector: 0, scalar: 0, memory: 0 };
  for (const name of names) {
    const [kind] = KINDS.find(([, pattern]) => pattern.test(name)) ?? [];
    if (kind) mix[kind]++;
    if (kind === 'multiplyAdds' && name.startsWith('v_pk_')) mix.packed++;
  }
  return mix;
}

export function readListing(listing: string): MachineCode {
  const statistic = (name: string): number => {
    const found = new RegExp(`^${name}: (\\d+)`, 'm').exec(listing);
    if (!found) throw new Error(`The driver printed no "${name}" in:\n${listing.slice(-1000)}`);
    return Number(found[1]);
  };
  const disassembly = listing.slice(listing.lastIndexOf('disasm:'));
  const names: string[] = [];
  const starts = new Map<string, number>();
  // A branch to a block that has been seen closes a loop. A loop may have several such, and the last is its end.
  const ends = new Map<number, number>();
  for (const [, block, name, target] of disassembly.matchAll(/^(?:(BB\d+):|\t(\w+) ?(BB\d+)?)/gm)) {
    if (block) starts.set(block, names.length);
    else names.push(name);
    if (starts.has(target)) ends.set(starts.get(target) as number, names.length);
  }
  const loops = [...ends]
    .filter(([start, end]) => ![...ends.keys()].some((other) => start < other && other < end))
    .map(([start, end]) => mixOf(names.slice(start, end)));
  const sides = /^workgroup-size: (\d+), (\d+), (\d+)/m.exec(listing)?.slice(1) ?? [];
  return {
    lanes: sides.reduce((product, side) => product * Number(side), 1),
    registers: statistic('VGPRs'),
    spills: statistic('Spilled SGPRs') + statistic('Spilled VGPRs') + statistic('Scratch size') / 4,
    waves: statistic('Subgroups per SIMD'),
    whole: mixOf(names),
    loops: loops.sort((a, b) => b.multiplyAdds - a.multiplyAdds),
  };
}

/** The multiply-adds' share of the vector instructions. */
export function shareOf({ multiplyAdds, otherVector }: InstructionMix): number {
  return multiplyAdds / (multiplyAdds + otherVector || 1);
}
