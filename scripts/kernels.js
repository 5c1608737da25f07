// Compiles an AssemblyScript file of kernels/, with and without fused multiply-add where that differs.
import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, rename, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

const CACHE = 'node_modules/.cache/kernels';
const FLAGS = `--runtime stub -O3 --noAssert --importMemory --noExportMemory --sharedMemory --initialMemory 1
  --maximumMemory 65536 --enable simd,threads --outFile kernel.wasm`.split(/\s+/);

async function compile(path, flags) {
  const { default: asc } = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await asc.main([basename(path), '--baseDir', dirname(path), ...FLAGS, ...flags], {
    writeFile(_name, contents) {
      binary = Buffer.from(contents).toString('base64');
    },
  });
  if (error) throw new Error(`${path} does not compile:\n${stderr}`);
  return binary;
}

export async function compileKernels(path) {
  const hash = createHash('sha256').update(basename(path) + FLAGS);
  for (const name of await readdir(dirname(path))) hash.update(await readFile(join(dirname(path), name)));
  const cached = join(CACHE, `${hash.digest('hex')}.json`);
  const known = await readFile(cached, 'utf8').catch(() => undefined);
  if (known) return JSON.parse(known);
  const plain = await compile(path, []);
  const fused = await compile(path, ['--enable', 'relaxed-simd']);
  const builds = fused === plain ? { plain } : { plain, fused };
  await mkdir(CACHE, { recursive: true });
  const temporary = `${cached}.${Math.random()}`;
  await writeFile(temporary, JSON.stringify(builds));
  await rename(temporary, cached);
  return builds;
}
