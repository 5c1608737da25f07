// The machine code that an AMD card would run for a pipeline. No card is needed: see driver.c.
import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { PipelineSource } from '../idle-device.js';

/** Tint translates WGSL for Chrome and Node, and naga for Firefox and Deno. */
export const COMPILERS = ['Tint', 'naga'] as const;
export type Compiler = (typeof COMPILERS)[number];

const FOLDER = 'testbed/gpu-code';
const RUNTIMES = {
  Tint: [process.execPath],
  naga: ['node_modules/.bin/deno', 'run', '-A', '--no-config', '--no-lock', '--unstable-webgpu'],
};
const HEADING = '\n=== next pipeline ===\n';

/** The Debian packages that this machine lacks. */
export function missingPackages(): string[] {
  const found = {
    gcc: spawnSync('gcc', ['--version']).status === 0,
    'libvulkan-dev': existsSync('/usr/include/vulkan/vulkan.h'),
    'mesa-vulkan-drivers': ['radeon_icd.json', 'radeon_icd.x86_64.json', 'radeon_icd.aarch64.json'].some(
      (name) => existsSync(`/usr/share/vulkan/icd.d/${name}`),
    ),
  };
  return Object.entries(found).flatMap(([name, isFound]) => (isFound ? [] : [name]));
}

/** Gives both of a command's streams, in the order in which it wrote them. */
function outputOf([command, ...args]: string[], folder: string, variables: object = {}): string {
  const path = join(folder, 'output');
  const file = openSync(path, 'w');
  const { status } = spawnSync(command, args, {
    env: { ...process.env, ...variables },
    stdio: ['ignore', file, file],
  });
  closeSync(file);
  const output = readFileSync(path, 'utf8');
  if (status !== 0) throw new Error(`${command} failed:\n${output.slice(-2000)}`);
  return output;
}

/** For each pipeline, the disassembly and the statistics that Mesa prints when it compiles for Navi 21. */
export function listingsOf(sources: readonly PipelineSource[], compiler: Compiler): string[] {
  const folder = mkdtempSync(join(tmpdir(), 'limpid-gpu-code-'));
  try {
    const [driver, manifest, job] = ['driver.so', 'driver.json', 'job.json'].map((name) =>
      join(folder, name),
    );
    outputOf(['gcc', '-shared', '-fPIC', '-o', driver, `${FOLDER}/driver.c`], folder);
    const description = { library_path: driver, api_version: '1.3.0' };
    writeFileSync(manifest, JSON.stringify({ file_format_version: '1.0.0', ICD: description }));
    writeFileSync(job, JSON.stringify({ heading: HEADING, sources }));
    const output = outputOf([...RUNTIMES[compiler], `${FOLDER}/make-pipelines.js`, job], folder, {
      VK_ICD_FILENAMES: manifest,
      // The system's Vulkan loader must serve, and not the one that comes with SwiftShader.
      LD_LIBRARY_PATH: '',
      RADV_FORCE_FAMILY: 'navi21',
      RADV_DEBUG: 'shaders,shaderstats,nocache',
      XDG_RUNTIME_DIR: folder,
      DENO_DIR: folder,
      DENO_NO_UPDATE_CHECK: '1',
    });
    return output.split(HEADING).slice(1, -1);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
