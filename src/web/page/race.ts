import type uPlot from 'uplot';
import type { RacePoint, Recipe } from '../protocol.js';
import { backendChoice } from './controls.js';
import { byId, chosen, fillTable, LatestTask, showMessage } from './dom.js';
import { ask } from './engine.js';

/** These can be told apart in light and dark themes, and by most people who are colour-blind (after Okabe and Ito). */
const COLOURS = ['#0f8fd6', '#e69f00', '#00a878', '#d9530b', '#cc79a7', '#8f7fe8', '#8a8f98'];

// uPlot throws as it loads if the browser's language is not a valid tag, as under a POSIX locale.
try {
  Intl.getCanonicalLocales(navigator.language);
} catch {
  Object.defineProperty(navigator, 'language', { value: 'en' });
}
const { default: Plot } = await import('uplot');

const boxes = (): HTMLInputElement[] => [
  ...document.querySelectorAll<HTMLInputElement>('input[name="solver"]'),
];

/** The solver tab. */
export class Race {
  readonly running = new LatestTask((isRunning) => byId('race').replaceChildren(isRunning ? 'Stop' : 'Race'));
  private solvers: HTMLInputElement[] = [];
  private points: RacePoint[] = [];
  private plot: uPlot | undefined;

  constructor(private readonly picture: () => Recipe | undefined) {
    for (const [i, box] of boxes().entries()) box.style.accentColor = COLOURS[i];
    byId('race').onclick = () => (this.running.isRunning ? this.running.cancel() : this.start());
    byId('solvers').oninput = ({ target }) =>
      (target as HTMLInputElement).name === 'axis' ? this.build() : this.start();
    new ResizeObserver(() => this.build()).observe(byId('plot'));
    matchMedia('(prefers-color-scheme: dark)').onchange = () => this.build();
  }

  start(): void {
    const problem = chosen<'smooth-tv' | 'mrf'>('problem');
    // iPiasco needs a convex problem.
    for (const box of boxes()) box.disabled = box.value === 'ipiasco' && problem === 'mrf';
    this.solvers = boxes().filter((box) => box.checked && !box.disabled);
    this.points = [];
    showMessage(this.solvers.length > 0 ? '' : 'Choose at least one solver.');
    this.build();
    const onUpdate = (points: RacePoint[]): void => {
      this.points.push(...points);
      this.plot?.setData(this.data());
      this.tabulate();
    };
    const recipe = this.picture();
    if (!recipe) return;
    const request = {
      recipe,
      backend: backendChoice(),
      problem,
      solvers: this.solvers.map(({ value }) => value),
    };
    void this.running.run((signal) => ask('race', request, { signal, onUpdate }));
  }

  private pointsOf({ value }: HTMLInputElement): RacePoint[] {
    return this.points.filter(({ solver }) => solver === value);
  }

  private data(): uPlot.AlignedData {
    const axis = chosen<'iteration' | 'milliseconds'>('axis');
    const curves = this.solvers.map((box) => this.pointsOf(box));
    if (curves.length === 0) return [[]];
    return Plot.join(
      curves.map((points) => [points.map((point) => point[axis]), points.map(({ gap }) => gap)]),
    );
  }

  private tabulate(): void {
    const rows = this.solvers.map((box) => {
      const points = this.pointsOf(box);
      const close = points.find(({ gap }) => gap <= 1e-4);
      return [
        box.parentElement?.textContent?.trim(),
        close?.iteration,
        close?.milliseconds.toFixed(0),
        points.at(-1)?.gap.toExponential(1),
      ].map((value) => String(value ?? '–'));
    });
    for (const [i, row] of fillTable('standings', rows).entries())
      row.style.setProperty('--swatch', this.solvers[i].style.accentColor);
  }

  private build(): void {
    const holder = byId('plot');
    this.plot?.destroy();
    this.plot = undefined;
    this.tabulate();
    if (holder.clientWidth === 0) return;
    const { color, borderColor } = getComputedStyle(holder);
    const lines = { stroke: borderColor, width: 1 };
    const axis = {
      stroke: color,
      grid: lines,
      ticks: lines,
      font: '12px system-ui, sans-serif',
      labelFont: '13px system-ui, sans-serif',
    };
    const decades = [1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1];
    const options: uPlot.Options = {
      width: holder.clientWidth,
      height: holder.clientHeight,
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false }, y: { distr: 3, range: [decades[0], 1] } },
      axes: [
        { ...axis, label: chosen('axis') === 'iteration' ? 'Iterations' : 'Milliseconds', size: 32 },
        {
          ...axis,
          label: 'Energy above the least, relative',
          splits: decades,
          filter: (_, splits) => splits,
          values: (_, splits) => splits.map((gap) => (gap === 1 ? '1' : gap.toExponential())),
        },
      ],
      series: [
        {},
        ...this.solvers.map((box) => ({
          stroke: box.style.accentColor,
          width: 2,
          spanGaps: true,
          points: { show: false },
        })),
      ],
    };
    this.plot = new Plot(options, this.data(), holder);
  }
}
