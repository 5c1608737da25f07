// Which rivals this machine has. Each is looked for once, when a benchmark first asks.
import { spawnSync } from 'node:child_process';
import { findOnnxRuntime } from './onnx.js';

const answers = new Map<string, boolean>();

function succeeds(command: string | undefined, ...args: string[]): boolean {
  const key = [command, ...args].join(' ');
  if (command && !answers.has(key)) answers.set(key, spawnSync(command, args).status === 0);
  return answers.get(key) ?? false;
}

/** Debian's packages are seen only by Debian's own Python, which may not be first on the PATH. */
export const findPython = (): string | undefined =>
  [process.env.PYTHON, 'python3', '/usr/bin/python3'].find((python) =>
    succeeds(python, '-c', 'import skimage'),
  );

const PROBES: Record<string, () => boolean> = {
  'scikit-image': () => findPython() !== undefined,
  OpenCV: () => succeeds(findPython(), '-c', 'import cv2'),
  "G'MIC": () => succeeds('gmic', '-v', '-1'),
  'ONNX Runtime': () => findOnnxRuntime() !== undefined,
};

/** Limpid and gpu.js need no looking for. SciPy comes with scikit-image. */
export const isInstalled = (library: string): boolean => PROBES[library]?.() ?? true;

/** A part's `lacks`, for the rivals that it runs. */
export const needs =
  (...libraries: string[]) =>
  (): string[] =>
    libraries.filter((library) => !isInstalled(library));
