// Line plots as SVG, with no dependency on a browser.
import { range } from '../src/util/numbers.js';

export interface Series {
  readonly name: string;
  readonly points: readonly (readonly [x: number, y: number])[];
  /** Dots, with or without the line through them. By default it is the line alone. */
  readonly marks?: 'joined' | 'apart';
}

export interface Axis {
  readonly label: string;
  readonly log?: boolean;
}

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000', '#999999'];
const BOX = { left: 62, top: 34, width: 400, height: 260 };

const escaped = (text: string): string =>
  text.replace(/[<&]/g, (character) => (character === '<' ? '&lt;' : '&amp;'));

function scaleOf(
  values: readonly number[],
  { log }: Axis,
): { share(value: number): number; ticks: number[] } {
  const map = log ? Math.log10 : (value: number): number => value;
  const least = map(Math.min(...values));
  const most = map(Math.max(...values));
  const rough = (most - least || 1) / 7;
  const step = log
    ? Math.ceil(rough)
    : ([1, 2, 5, 10]
        .map((m) => m * 10 ** Math.floor(Math.log10(rough)))
        .find((size) => size >= rough) as number);
  const first = Math.floor(least / step);
  const last = Math.max(Math.ceil(most / step), Math.floor(least / step) + 1);
  const ticks = range(last - first + 1).map((i) =>
    Number((log ? 10 ** ((first + i) * step) : (first + i) * step).toPrecision(6)),
  );
  return { share: (value) => (map(value) / step - first) / (last - first), ticks };
}

export function plot(title: string, x: Axis, y: Axis, series: readonly Series[]): string {
  const [across, up] = [x, y].map((axis, i) =>
    scaleOf(
      series.flatMap(({ points }) => points.map((point) => point[i])),
      axis,
    ),
  );
  const xOf = (value: number): string => (BOX.left + BOX.width * across.share(value)).toFixed(1);
  const yOf = (value: number): string => (BOX.top + BOX.height * (1 - up.share(value))).toFixed(1);
  const right = BOX.left + BOX.width;
  const bottom = BOX.top + BOX.height;
  const tickLabel = (value: number): string =>
    value > 0 && value < 0.01 ? value.toExponential(0) : String(value);
  const text = (at: string, content: string): string => `<text ${at}>${escaped(content)}</text>`;
  const parts = [
    `<title>${escaped(title)}</title><rect width="100%" height="100%" fill="white"/>`,
    text(`x="${BOX.left}" y="20" font-weight="bold"`, title),
    ...across.ticks.map(
      (tick) =>
        `<path d="M${xOf(tick)} ${BOX.top}V${bottom}" stroke="#ddd"/>${text(`x="${xOf(tick)}" y="${bottom + 16}" text-anchor="middle"`, tickLabel(tick))}`,
    ),
    ...up.ticks.map(
      (tick) =>
        `<path d="M${BOX.left} ${yOf(tick)}H${right}" stroke="#ddd"/>${text(`x="${BOX.left - 6}" y="${yOf(tick)}" dy="4" text-anchor="end"`, tickLabel(tick))}`,
    ),
    text(`x="${BOX.left + BOX.width / 2}" y="${bottom + 36}" text-anchor="middle"`, x.label),
    text(`transform="translate(14 ${BOX.top + BOX.height / 2}) rotate(-90)" text-anchor="middle"`, y.label),
    ...series.map(({ name, points, marks }, i) => {
      const shown = points.filter(
        (_, n) => n % Math.ceil(points.length / 150) === 0 || n === points.length - 1,
      );
      const stroke = `fill="none" stroke="${COLOURS[i % COLOURS.length]}" stroke-width="2"`;
      const row = BOX.top + 8 + 18 * i;
      const dots = marks
        ? points.map(([a, b]) => `<circle cx="${xOf(a)}" cy="${yOf(b)}" r="3.5" ${stroke}/>`)
        : [];
      const line =
        marks === 'apart'
          ? ''
          : `<polyline points="${shown.map(([a, b]) => `${xOf(a)},${yOf(b)}`).join(' ')}" ${stroke}/>`;
      return `${line}${dots.join('')}<path d="M${right + 14} ${row}h20" ${stroke}/>${text(`x="${right + 40}" y="${row + 4}"`, name)}`;
    }),
  ];
  return `<svg xmlns="http://www.w3.org/2000/svg" width="610" height="340" font-family="sans-serif" font-size="12">\n${parts.join('\n')}\n</svg>\n`;
}
