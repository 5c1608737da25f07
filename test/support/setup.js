import { execFileSync } from 'node:child_process';
import { adapterEnvironment } from '../../scripts/adapter.js';
import { findChromium } from '../../scripts/browser.js';

const NO_ADAPTER =
  'No WebGPU adapter can be had here, so NO SHADER IS TESTED. Install a GPU driver, or use Linux x64.';

export default function setup(project) {
  // The command's tests run what would be shipped.
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
  project.provide('chromium', findChromium());
  const variables = adapterEnvironment();
  project.provide('hasAdapter', variables !== undefined);
  Object.assign(process.env, variables);
  if (variables) return undefined;
  if (process.env.CI) throw new Error(NO_ADAPTER);
  const shout = () => console.warn(`\n${'!'.repeat(100)}\n${NO_ADAPTER}\n${'!'.repeat(100)}\n`);
  shout();
  return shout;
}
