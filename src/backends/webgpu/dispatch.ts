import type { Backend, Launch } from '../backend.js';
import type { Grid } from '../shape.js';
import type { Device, Shader } from './device.js';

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
}

/** What a kernel needs of the backend. */
export interface Dispatcher extends Backend {
  readonly device: Device;
  launcher(dispatch: Dispatch): Launch;
}
