// The tables that most encoders scale by a quality from 1 to 100.

import { BLOCK, transposedTable } from '../../image/jpeg-coding.js';
import { once } from '../../util/lazy.js';
import { clamp, range } from '../../util/numbers.js';

export type Table = readonly number[];

export interface StandardTables {
  readonly luma: Table;
  readonly colour: Table;
}

const tableOf = (text: string): Table => text.trim().split(/\s+/).map(Number);

/** ITU-T T.81, tables K.1 and K.2, which libjpeg uses. */
const EXAMPLE_LUMA = tableOf(`
  16  11  10  16  24  40  51  61
  12  12  14  19  26  58  60  55
  14  13  16  24  40  57  69  56
  14  17  22  29  51  87  80  62
  18  22  37  56  68 109 103  77
  24  35  55  64  81 104 113  92
  49  64  78  87 103 121 120 101
  72  92  95  98 112 100 103  99`);
const EXAMPLE_COLOUR = tableOf(`
  17  18  24  47  99  99  99  99
  18  21  26  66  99  99  99  99
  24  26  56  99  99  99  99  99
  47  66  99  99  99  99  99  99
  ${'99 '.repeat(4 * BLOCK)}`);
/** Nicolas Robidoux's table, which mozjpeg uses for all planes. */
const ROBIDOUX = tableOf(`
  16  16  16  18  25  37  56  85
  16  17  20  27  34  40  53  75
  16  20  24  31  43  62  91 135
  18  27  31  40  53  74 106 156
  25  34  43  53  69  94 131 189
  37  40  62  74  94 124 169 238
  56  53  91 106 131 169 226 311
  85  75 135 156 189 238 311 418`);

const FAMILIES: readonly StandardTables[] = [
  { luma: EXAMPLE_LUMA, colour: EXAMPLE_COLOUR },
  { luma: transposedTable(EXAMPLE_LUMA), colour: EXAMPLE_COLOUR },
  { luma: ROBIDOUX, colour: ROBIDOUX },
];

function atQuality(table: Table, quality: number): Table {
  const percent = quality < 50 ? Math.floor(5000 / quality) : 200 - 2 * quality;
  return table.map((step) => clamp(Math.round((step * percent) / 100), 1, 255));
}

/** Every family at every quality, with the commonest family first. */
export const standardTables = once((): readonly StandardTables[] =>
  FAMILIES.flatMap(({ luma, colour }) =>
    range(100).map((i) => ({ luma: atQuality(luma, i + 1), colour: atQuality(colour, i + 1) })),
  ),
);
