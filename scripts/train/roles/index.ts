import { blur } from './blur.js';
import { judge } from './judge.js';
import { marks } from './marks.js';
import { reader } from './reader.js';
import { history, restorer } from './restorer.js';
import type { Role } from './role.js';
import { upscaler } from './upscaler.js';

export const ROLES: Readonly<Record<string, Role<string>>> = {
  restorer,
  history,
  reader,
  judge,
  upscaler,
  marks,
  blur,
};
