// Readers that share no code with ours: ExifTool for what a file says, and geotiff for TIFF's samples.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { fromArrayBuffer } from 'geotiff';
import { afterAll } from 'vitest';

const EXIFTOOL = resolve('node_modules/exiftool-vendored.pl/bin/exiftool');
const FLAGS = '-json -G1 -n -a -u -b --System:all --Composite:all --MediaData'.split(' ');

// One process serves a whole test file, since it takes far longer to start than to read.
let exiftool;
afterAll(() => void exiftool?.child.stdin.end('-stay_open\nFalse\n'));

/** For each file, every tag as `Group:Name`, with plain numbers and with binary values in base64. */
export async function tagsOf(...paths) {
  if (!exiftool) {
    const child = spawn('perl', [EXIFTOOL, '-stay_open', 'True', '-@', '-'], {
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    exiftool = { child, lines: createInterface(child.stdout)[Symbol.asyncIterator]() };
  }
  exiftool.child.stdin.write([...FLAGS, ...paths, '-execute\n'].join('\n'));
  let text = '';
  for (let line = await exiftool.lines.next(); line.value !== '{ready}'; line = await exiftool.lines.next()) {
    if (line.done) throw new Error('ExifTool ended early; it needs Perl');
    text += line.value;
  }
  return JSON.parse(text.slice(0, text.lastIndexOf(']') + 1));
}

/** The same without groups, so that a tag is found wherever a format keeps it. */
export const ungrouped = (tags) =>
  Object.fromEntries(Object.entries(tags).map(([name, value]) => [name.split(':').pop(), value]));

/** Each directory of a TIFF file, with its samples interleaved. */
export async function tiffPages(path) {
  const file = await fromArrayBuffer(new Uint8Array(readFileSync(path)).buffer);
  const pages = [];
  for (let i = 0; i < (await file.getImageCount()); i++) {
    const page = await file.getImage(i);
    const samples = await page.readRasters({ interleave: true });
    pages.push({
      width: samples.width,
      height: samples.height,
      channels: page.getSamplesPerPixel(),
      bits: page.getBitsPerSample(),
      format: page.getSampleFormat(),
      data: [...samples],
    });
  }
  return pages;
}
