// Which known patch each unknown one is most like, and what follows from that for each pixel.
import formulas from '../../../shaders/filling.wgsl';
import { type Field, type Launch, zerosLike } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import type { Expr } from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { stored } from '../../backends/intermediate.js';
import { MATCH_NUMBERS, type MatchNumbers } from '../../backends/patches.js';
import type { Box } from '../../backends/shape.js';

const { patchRow, patchColumn } = formulasOf(formulas);
export const { unknownOrNext } = formulasOf(formulas);

export type Offset = readonly [across: number, down: number];

/** What is matched at one scale. */
export interface MatchImages {
  /** The features that patches are copied from, and those that they are compared with. */
  readonly sources: Field;
  readonly guess: Field;
  /** The share of each pixel that is unknown. */
  readonly unknown: Expr;
  /** Only unknown pixels in here are filled. */
  readonly box: Box;
  readonly repeats: readonly Offset[];
}

export class Matcher {
  /** The offset across and down, and the cost. */
  matches: Field;
  /** The share of each patch that is unknown, and that of each pixel. */
  readonly roles: Field;
  private spare: Field;
  private readonly table: Field;
  private readonly match: Launch;

  constructor(
    readonly images: MatchImages,
    start: Field = zerosLike(images.guess, 3),
  ) {
    const { guess, unknown, box, repeats } = images;
    const { backend } = guess;
    this.roles = computed(guess, () => [
      patchColumn(stored([patchRow(stored([unknownOrNext(unknown)])[0])])[0]),
      unknown,
    ]);
    this.matches = start;
    this.spare = zerosLike(start);
    const offsets = Float32Array.from([...repeats.flat(), 0, 0]);
    this.table = backend.allocate({ width: offsets.length, height: 1, planes: 1 }, offsets);
    this.match = backend.prepare({ kind: 'match', box }, guess, start);
  }

  search(numbers: Omit<MatchNumbers, 'repeats'>): void {
    const { guess, sources, repeats } = this.images;
    const all = { ...numbers, repeats: repeats.length };
    this.match(
      [guess, this.spare, sources, this.matches, this.roles, this.table],
      MATCH_NUMBERS.map((name) => all[name]),
    );
    [this.matches, this.spare] = [this.spare, this.matches];
  }

  /** Gives the way to fill the unknown pixels of `into` with what the matches copy from `from`. */
  voter(
    from: Field,
    into: Field,
    roles: Field = this.roles,
  ): (knownWeight: number, sharpness: number) => void {
    const vote = from.backend.prepare({ kind: 'vote', box: this.images.box }, from, into);
    return (...numbers) => vote([from, into, this.matches, roles], numbers);
  }
}
