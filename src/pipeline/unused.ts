// Warnings for options that a call accepts and cannot use. They depend on the options alone, and not on the picture.

import type { BackendOptions } from '../backends/open.js';
import { isTexture } from '../backends/webgpu/textures.js';
import type { TaskOptions } from './options.js';
import type { Warned } from './report.js';

/** For each option that cannot have an effect: why, and what to do instead. It need not have been given. */
export type Unused<Options> = { readonly [Name in keyof Options]?: string | false };

/** A model lists, of the options that only some models have, those that it uses. */
export interface Declared<Name extends string> {
  readonly takes: readonly Name[];
  /** Whether its `lambda` follows from the noise. Giving one asks for another way of solving, so `like` does not pass it on. */
  readonly derivesLambda?: boolean;
}

/** A form sends these whether or not its user touched them, so they ask for nothing. */
const DEFAULTS: Readonly<Record<string, unknown>> = { strength: 1, seed: 0, grow: 0, quality: 'balanced' };

/** A sentence for each option that was given in vain. Only the first reason for an option is given. */
export function warningsAbout<Options extends object>(
  options: Options,
  ...unused: readonly Unused<NoInfer<Options>>[]
): string[] {
  return Object.entries(options).flatMap(([name, value]) => {
    if (value === undefined || value === 'auto' || value === DEFAULTS[name]) return [];
    const reason = unused.map((reasons) => reasons[name as keyof Options]).find(Boolean);
    return reason ? [`${name} has no effect, since ${reason}`] : [];
  });
}

/** A task's result, with those sentences after any warnings that its report has. */
export function withWarnings<Result extends { report: object }, Options extends object>(
  result: Result,
  options: Options,
  ...unused: readonly Unused<NoInfer<Options>>[]
): Result & { report: Warned } {
  const { warnings = [] } = result.report as Partial<Warned>;
  return {
    ...result,
    report: { ...result.report, warnings: [...warnings, ...warningsAbout(options, ...unused)] },
  };
}

/** One reason for several options. */
export function allUnused<Name extends string>(
  names: readonly Name[],
  reason: string | false,
): Unused<Record<Name, unknown>> {
  return Object.fromEntries(names.map((name) => [name, reason])) as Unused<Record<Name, unknown>>;
}

/** The models that use an option, as in "huber or smooth-tv". */
export function modelsTaking<Name extends string>(
  option: Name,
  models: Readonly<Record<string, Declared<Name>>>,
): string {
  return Object.keys(models)
    .filter((model) => models[model].takes.includes(option))
    .join(' or ');
}

/** The options that other models declare, and this one does not. */
export function unusedByModel<Name extends string>(
  model: string,
  models: Readonly<Record<string, Declared<Name>>>,
): Unused<Record<Name, unknown>> {
  const reasons = Object.values(models)
    .flatMap(({ takes }) => takes)
    .filter((name) => !models[model].takes.includes(name))
    .map((name) => [
      name,
      `the model ${model} does not use it; leave it out, or use ${modelsTaking(name, models)}`,
    ]);
  return Object.fromEntries(reasons);
}

/** Part of every analysis runs on `cpu` whatever the backend, so a call that has one always uses `threads`. */
export function unusedByBackend(
  { backend = 'auto' }: BackendOptions,
  hasAnalysis: boolean = false,
): Unused<BackendOptions> {
  return {
    threads:
      (backend === 'webgpu' || backend === 'reference') &&
      !hasAnalysis &&
      `the backend ${backend} has no threads; leave it out, or use the backend cpu`,
    device:
      (backend === 'cpu' || backend === 'reference') &&
      `the backend ${backend} does not use a GPU; leave it out, or use the backend webgpu`,
  };
}

/** For the tasks that work through an array or a texture in tiles. */
export function unusedInTiles(
  input: unknown,
  options: TaskOptions,
  hasAnalysis: boolean,
): Unused<TaskOptions> {
  return {
    ...unusedByBackend(isTexture(input) ? { backend: 'webgpu' } : options, hasAnalysis),
    memory: options.tileSize !== undefined && 'tileSize sets the size of the tiles; give one of the two',
    onTile: isTexture(input) && "a texture's tiles stay on the GPU; use onProgress to follow the work",
  };
}
