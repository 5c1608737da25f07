#!/usr/bin/env node
// Starts the command. Compiling it is a fifth of a short run, so V8's compiled code is kept between runs.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { codeCacheFor } from './code-cache.js';

/** scripts/build.js wraps main.ts as this function. Cached code can neither import nor know its own place. */
type Bundle = (
  require: NodeJS.Require,
  importModule: (name: string) => Promise<unknown>,
  moduleUrl: string,
) => { main(): Promise<void> };

const filename = fileURLToPath(new URL('command.js', import.meta.url));
const source = readFileSync(filename, 'utf8');
// The bundle's first line has a hash of the rest.
const cache = codeCacheFor(process.argv.slice(2), source.slice(0, source.indexOf('\n')));
const cachedData = cache?.read();
const script = new Script(source, { filename, cachedData });
const bundle: Bundle = script.runInThisContext();
await bundle(createRequire(import.meta.url), (name) => import(name), import.meta.url).main();
// V8 compiles a function when it is first called, so only a run that did its work has the code that is worth keeping.
if (!process.exitCode && (!cachedData || script.cachedDataRejected))
  cache?.write(() => script.createCachedData());
