// What callers may pass as terms and operators. Each says where to get one.
import { objectWith, type Rule } from '../util/rules.js';

export const SMOOTH: Rule = objectWith(
  'gradient',
  'one smooth term, as from leastSquares, sumOf, potential or smooth,',
);
export const PROXIMABLE: Rule = objectWith(
  'prox',
  'a term with a proximal map, as from l1Distance, box, proximal or proximable,',
);
export const TERM: Rule = objectWith('value', 'a term');
