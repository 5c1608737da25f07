// Looks for an adapter on behalf of the commands that talk about one, and says how to get one.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { host } from '#host';
import { type FoundAdapter, findAdapter, NO_ADAPTER } from '../backends/webgpu/device.js';
import { LimpidError } from '../util/errors.js';

export const SOFTWARE_NOTICE =
  "The adapter is software: its figures are this processor's, and say nothing about a GPU.";

const NONE_FOUND = 3;
const PROBE = `
  const gpu = (await import('webgpu')).create([]);
  process.exit((await gpu.requestAdapter()) ? 0 : ${NONE_FOUND});`;

/** Dawn writes a page of warnings straight to standard error where it finds no driver, so a child asks it first. */
export function dawnFindsNone(): boolean {
  if (globalThis.navigator?.gpu) return false;
  const { status } = spawnSync(process.execPath, ['--input-type=module', '-e', PROBE], {
    cwd: fileURLToPath(new URL('.', import.meta.url)),
    stdio: 'ignore',
    timeout: 30_000,
  });
  return status === NONE_FOUND;
}

export async function findAdapterQuietly(): Promise<FoundAdapter | string> {
  return dawnFindsNone() ? NO_ADAPTER : findAdapter();
}

const CHROMIUM = '/usr/lib/chromium';
const SOFTWARE_ON_LINUX = `VK_ICD_FILENAMES=${CHROMIUM}/vk_swiftshader_icd.json LD_LIBRARY_PATH=${CHROMIUM} limpid bench --check`;

/** Lines of text. */
export function adviceOnAdapters(): string[] {
  const software = [
    'Without one, Chromium has a software adapter that runs the shaders slowly. On Debian:',
    '  apt install chromium',
    `  ${SOFTWARE_ON_LINUX}`,
  ];
  return [`To use a GPU, ${host.gpuRemedy}.`, ...(process.platform === 'linux' ? software : [])];
}

export function withoutAdapter(reason: string): LimpidError {
  const software = `; or, for a software adapter, install Debian's chromium and run: ${SOFTWARE_ON_LINUX}`;
  return new LimpidError(
    'backend-unavailable',
    `The webgpu backend is not available: ${reason}; ${host.gpuRemedy}${process.platform === 'linux' ? software : ''}`,
  );
}
