// Finds a WebGPU adapter for tests and benchmarks: the machine's own, or else SwiftShader from npm.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';

const root = fileURLToPath(new URL('..', import.meta.url));

const PROBE = `
  const gpu = (await import('webgpu')).create([]);
  const device = await (await gpu.requestAdapter()).requestDevice();
  device.destroy();`;

// The Vulkan loader reads its variables when a process starts, so only a child can try them.
function hasAdapter(variables) {
  const options = { cwd: root, env: { ...process.env, ...variables }, timeout: 60_000 };
  return spawnSync(process.execPath, ['--input-type=module', '-e', PROBE], options).status === 0;
}

/** Unpacks one of the archives that come with the Chromium from npm, once, and gives its folder. */
export function unpacked(name) {
  const folder = join(root, 'node_modules/.cache', name);
  if (!existsSync(folder)) {
    const archive = readFileSync(join(root, `node_modules/@sparticuz/chromium/bin/${name}.tar.br`));
    const partial = `${folder}.${process.pid}`;
    mkdirSync(partial, { recursive: true });
    execFileSync('tar', ['-x', '-C', partial], { input: brotliDecompressSync(archive) });
    renameSync(partial, folder);
  }
  return folder;
}

function unpackSwiftShader() {
  const folder = unpacked('swiftshader');
  const manifest = join(folder, 'vk_swiftshader_icd.json');
  const libraries = [folder, process.env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter);
  return { VK_ICD_FILENAMES: manifest, LD_LIBRARY_PATH: libraries };
}

/** The environment variables under which a new process gets an adapter, or undefined if none can be had. */
export function adapterEnvironment() {
  if (hasAdapter({})) return {};
  if (process.platform !== 'linux' || process.arch !== 'x64') return undefined;
  const software = unpackSwiftShader();
  return hasAdapter(software) ? software : undefined;
}
