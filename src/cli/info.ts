import type { Command } from 'commander';
import { host } from '#host';
import { withBackend } from '../backends/open.js';
import { type AdapterFacts, findAdapter } from '../backends/webgpu/device.js';
import { examples } from './flags.js';
import { printJson, say } from './terminal.js';

export const adapterLabel = ({ name, software }: AdapterFacts): string =>
  `${name} (${software ? 'software' : 'hardware'})`;

/** WebGPU cannot list adapters, but a machine with two gives a different one for each preference. */
async function listAdapters(): Promise<{ adapters: AdapterFacts[]; noAdapter?: string }> {
  const adapters: AdapterFacts[] = [];
  for (const preference of ['high-performance', 'low-power'] as const) {
    const found = await findAdapter(preference);
    if (typeof found === 'string') return adapters.length > 0 ? { adapters } : { adapters, noAdapter: found };
    if (found.name !== adapters[0]?.name) adapters.push({ name: found.name, software: found.software });
  }
  return { adapters };
}

async function run(version: string | undefined, json: boolean | undefined): Promise<void> {
  const { adapters, noAdapter } = await listAdapters();
  const auto = await withBackend({}, async (backend, reason) => ({ backend: backend.name, reason }));
  const runtime = `Node ${process.versions.node} on ${process.platform} ${process.arch}`;
  if (json) return printJson({ version, runtime, threads: host.threads, adapters, noAdapter, auto });
  say(`limpid    ${version}, ${runtime}`);
  say(`threads   ${host.threads}, WebAssembly SIMD`);
  say(
    `adapters  ${adapters.map(adapterLabel).join(', ') || `none: ${noAdapter}; to use a GPU, ${host.gpuRemedy}`}`,
  );
  say(`auto      ${auto.backend}, because ${auto.reason}`);
}

export function addInfo(program: Command): void {
  program
    .command('info')
    .description('show the adapters and threads here, and which backend "auto" picks')
    .option('--json', 'print as JSON')
    .addHelpText('after', examples('limpid info', 'limpid info --json'))
    .action(({ json }: { json?: boolean }) => run(program.version(), json));
}
