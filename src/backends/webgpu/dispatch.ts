import type { Backend, Field, Launch } from '../backend.js';
import type { Grid } from '../shape.js';
import type { Device, Shader } from './device.js';
import type { Command } from './submits.js';
import type { View } from './views.js';

export interface GpuField extends Field {
  readonly buffer: GPUBuffer;
  readonly view?: View;
}

/** A shader, and the work that one launch of it is. */
export interface Dispatch {
  readonly shader: Shader;
  /** Bound before the fields. */
  readonly texture?: GPUTexture;
  readonly label: string;
  readonly grid: Grid;
  readonly groups: readonly [x: number, y: number, z?: number];
  readonly numberCount: number;
  /** Arithmetic operations, roughly. */
  readonly cost: number;
  /** What it reads and writes: by default, each of its fields once. */
  readonly bytes?: number;
  /** Whether the shader adds `band` to its workgroup's row, so that a long launch can be split. */
  readonly takesBands?: boolean;
}

/** What a kernel needs of the backend. */
export interface Dispatcher extends Backend {
  readonly device: Device;
  launcher(dispatch: Dispatch): Launch;
  /** A row of numbers that stays on the device for as long as `key` lives. A key may have several `variant`s. */
  lasting(key: object, variant: string, numbers: () => Float32Array): Field;
  /** Records a pass of another kind. Its block is laid out as a shader's, and `encode` runs once `pipeline` is compiled. */
  record(command: Command): void;
}
