import type { Command } from 'commander';
import { host } from '#host';
import { withBackend } from '../backends/open.js';
import { type AdapterFacts, findAdapter, NO_ADAPTER } from '../backends/webgpu/device.js';
import { dawnFindsNone } from './adapter.js';
import { examples } from './flags.js';
import { printJson, say } from './terminal.js';

export const adapterLabel = ({ name, software }: AdapterFacts): string =>
  `${name} (${software ? 'software' : 'hardware'})`;

/** WebGPU cannot list adapters, but a machine with two gives a different one for each preference. */
async function listAdapters(): Promise<{ adapters: AdapterFacts[]; noAdapter?: string }> {
  const adapters: AdapterFacts[] = [];
  if (dawnFindsNone()) return { adapters, noAdapter: NO_ADAPTER };
  for (const preference of ['high-performance', 'low-power'] as const) {
    const found = await findAdapter(preference);
    if (typeof found === 'string') return adapters.length > 0 ? { adapters } : { adapters, noAdapter: found };
    if (found.name !== adapters[0]?.name) adapters.push({ name: found.name, software: found.software });
  }
  return { adapters };
}

export function describeRuntime(): string {
  const { versions, platform, arch } = process;
  return `${versions.deno ? `Deno ${versions.deno}` : `Node ${versions.node}`} on ${platform} ${arch}`;
}

async function automaticChoice(noAdapter?: string): Promise<{ backend: string; reason: string }> {
  if (noAdapter) return { backend: 'cpu', reason: host.reasonToAvoidGpu() ?? noAdapter };
  return withBackend({}, async (backend, reason) => ({ backend: backend.name, reason }));
}

async function run(version: string | undefined, json: boolean | undefined): Promise<void> {
  const { adapters, noAdapter } = await listAdapters();
  const auto = await automaticChoice(noAdapter);
  const runtime = describeRuntime();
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
