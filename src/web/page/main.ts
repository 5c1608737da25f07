import type { Machine, TaskName } from '../protocol.js';
import { SAMPLE_NAMES } from '../samples.js';
import { Benchmark } from './benchmark.js';
import { byId, showError, showMessage } from './dom.js';
import { Editor } from './editor.js';
import { ask } from './engine.js';
import { watchFiles } from './files.js';
import { Race } from './race.js';
import { watchTabs } from './tabs.js';

function showMachine({ adapter, threads, isolated }: Machine): void {
  const cpu = `on the CPU (${threads > 1 ? `${threads} threads` : `one thread${isolated ? '' : ', as the page is not cross-origin isolated'}`})`;
  const hasNone = typeof adapter === 'string';
  byId<HTMLOptionElement>('gpu-option').disabled = hasNone;
  if (hasNone) byId('machine').textContent = `This browser has no WebGPU, so Limpid runs ${cpu}.`;
  else if (adapter.software)
    byId('machine').textContent = `WebGPU is only emulated here, so Automatic runs ${cpu}.`;
  else byId('machine').textContent = `WebGPU is ready on ${adapter.name}.`;
}

async function start(): Promise<void> {
  const machine = await ask('machine', undefined);
  showMachine(machine);
  const editor = new Editor((task) => tabs.show(task));
  const race = new Race(() => editor.input);
  const benchmark = new Benchmark(machine);
  let current = '';
  const tabs = watchTabs(async (name) => {
    current = name;
    race.running.cancel();
    benchmark.running.cancel();
    showMessage();
    await editor.showTask(name in SAMPLE_NAMES ? (name as TaskName) : undefined);
    if (current === 'solvers') race.start();
  });
  const showOpened = (): void => {
    if (current === 'solvers' && byId('message').hidden) race.start();
    if (current === 'benchmark' && byId('message').hidden) tabs.show('restore');
  };
  watchFiles((files, isPicked) => editor.take(files, !isPicked).then(showOpened));
  byId('sample').onclick = () => editor.openSample().then(showOpened);
  byId('backend').onchange = () => (current === 'solvers' ? race.start() : editor.update());
  byId('dismiss').onclick = () => showMessage();
  tabs.show();
  dispatchEvent(new Event('ready'));
  // Without a service worker, as on a plain http address, the page still works but not offline.
  navigator.serviceWorker?.register('offline.js').catch(() => {});
}

start().catch(showError);
