// Starts a headless Chromium for tests and screenshots: the one that CHROMIUM names, or else the one from npm.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { chromium } from 'playwright-core';
import { unpacked } from './adapter.js';

const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
];

// With less than all of these, a page's device is lost as soon as a canvas shows its work.
const SOFTWARE_WEBGPU = [
  '--enable-unsafe-webgpu',
  '--use-webgpu-adapter=swiftshader',
  '--use-vulkan=swiftshader',
  '--enable-features=Vulkan',
  '--use-gl=angle',
  '--use-angle=swiftshader',
  '--enable-unsafe-swiftshader',
];

// SwiftShader takes seconds to compile its own clearing of a workgroup's memory, so Dawn does that in a loop.
const QUICK_COMPILING = '--disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension';

/** The executable, and the libraries and fonts that a bare machine lacks. */
export function findChromium() {
  if (process.env.CHROMIUM) return { executablePath: process.env.CHROMIUM };
  if (process.platform !== 'linux' || process.arch !== 'x64') return { channel: 'chrome' };
  // Chromium looks for SwiftShader beside itself.
  const executablePath = join(unpacked('swiftshader'), 'chromium');
  if (!existsSync(executablePath)) {
    const packed = readFileSync('node_modules/@sparticuz/chromium/bin/chromium.br');
    writeFileSync(executablePath, brotliDecompressSync(packed), { mode: 0o755 });
  }
  const fonts = unpacked('fonts');
  writeFileSync(
    join(fonts, 'own.conf'),
    `<fontconfig><dir>${fonts}</dir><cachedir>${fonts}/cache</cachedir></fontconfig>`,
  );
  const libraries = [join(unpacked('al2023'), 'lib'), process.env.LD_LIBRARY_PATH]
    .filter(Boolean)
    .join(delimiter);
  return { executablePath, env: { LD_LIBRARY_PATH: libraries, FONTCONFIG_FILE: join(fonts, 'own.conf') } };
}

export function launchBrowser({ env, ...found }, { webgpu }) {
  const args = [
    ...QUIET,
    ...(webgpu
      ? [...SOFTWARE_WEBGPU, QUICK_COMPILING]
      : ['--disable-gpu', '--disable-features=WebGPU,WebGPUService']),
  ];
  return chromium.launch({ ...found, env: { ...process.env, ...env }, args });
}
