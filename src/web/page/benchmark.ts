import { figure, table } from '../../util/table.js';
import { BENCHMARKS } from '../benchmarks.js';
import type { Machine, Timing } from '../protocol.js';
import { byId, chosen, fillTable, LatestTask, showMessage } from './dom.js';
import { ask } from './engine.js';

/** A software adapter takes minutes on anything larger. */
const SOFTWARE_SIZE = 64;

function describeMachine({ threads, isolated, adapter }: Machine): { cpu: string; gpu: string } {
  return {
    cpu: `${threads} ${threads > 1 ? 'threads' : 'thread'}, WebAssembly SIMD${isolated ? '' : ' (more need cross-origin isolation)'}`,
    gpu:
      typeof adapter === 'string'
        ? `None: ${adapter}`
        : `${adapter.name}${adapter.software ? ' (software, so its figures say nothing about a GPU)' : ''}`,
  };
}

/** The benchmark tab. */
export class Benchmark {
  readonly running = new LatestTask((isRunning) =>
    byId('measure').replaceChildren(isRunning ? 'Stop' : 'Measure'),
  );
  private timings: Timing[] = [];
  private size = 0;
  private isStopped = false;

  constructor(private readonly machine: Machine) {
    const { cpu, gpu } = describeMachine(machine);
    byId('cpu-name').textContent = cpu;
    byId('gpu-name').textContent = gpu;
    byId('measure').onclick = () => (this.running.isRunning ? this.running.cancel() : this.start());
    byId('copy').onclick = () => void this.copy();
    this.show();
  }

  private start(): void {
    const { adapter } = this.machine;
    const withGpu = typeof adapter !== 'string';
    this.timings = [];
    this.isStopped = false;
    this.size = withGpu && adapter.software ? SOFTWARE_SIZE : Number(chosen('bench-size'));
    this.show();
    const onUpdate = (timing: Timing): void => {
      this.timings.push(timing);
      this.show();
    };
    void this.running.run(async (signal) => {
      signal.addEventListener('abort', () => {
        this.isStopped = true;
        this.show();
      });
      await ask('benchmark', { size: this.size, withGpu }, { signal, onUpdate });
    });
  }

  private show(): void {
    const rows = BENCHMARKS.map(({ what }) => {
      const [cpu, gpu] = ['cpu', 'webgpu'].map(
        (backend) =>
          this.timings.find((timing) => timing.what === what && timing.backend === backend)?.perSecond,
      );
      return [
        what,
        cpu ? figure(cpu) : '–',
        gpu ? figure(gpu) : '–',
        cpu && gpu ? `${(gpu / cpu).toPrecision(2)}×` : '–',
      ];
    });
    fillTable('timings', rows);
    const { cpu, gpu } = describeMachine(this.machine);
    const ending = this.isStopped ? ', stopped before the end' : '';
    const title = this.size
      ? `On a grey picture of ${this.size} × ${this.size}${ending}`
      : 'Not measured yet';
    const lines = [
      `Limpid. ${title}`,
      table([['A second', 'CPU', 'GPU', 'GPU/CPU'], ...rows]),
      `CPU: ${cpu}`,
      `GPU: ${gpu}`,
      navigator.userAgent,
      ...new Set(this.timings.flatMap(({ detail }) => (detail ? [`\n${detail}`] : []))),
    ];
    byId('timings-title').textContent = title;
    byId('result').textContent = lines.join('\n');
    byId('to-copy').hidden = this.timings.length === 0;
    byId('copy').textContent = 'Copy';
  }

  private async copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(byId('result').textContent ?? '');
      byId('copy').textContent = 'Copied';
    } catch {
      getSelection()?.selectAllChildren(byId('result'));
      showMessage('This browser does not let the page copy. The text is selected, so copy it yourself.');
    }
  }
}
