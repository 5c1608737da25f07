// Runs before each test file.
import { createRequire } from 'node:module';
import { expect } from 'vitest';

const require = createRequire(import.meta.url);
require('./tune-adapter.cjs');
// The commands that a test starts get the same.
const preload = `--require ${JSON.stringify(require.resolve('./tune-adapter.cjs'))}`;
process.env.NODE_OPTIONS = [process.env.NODE_OPTIONS, preload].filter(Boolean).join(' ');

const bytesOf = ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength);

// Vitest takes most of a second to compare two pictures. Arrays that differ are still left to it.
expect.addEqualityTesters([
  (a, b) =>
    (ArrayBuffer.isView(a) && a.constructor === b?.constructor && bytesOf(a).equals(bytesOf(b))) || undefined,
]);
