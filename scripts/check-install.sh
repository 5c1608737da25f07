#!/usr/bin/env bash
# Lints the package, installs it outside the checkout, from a tarball and from git, and uses it as a user would.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
(cd "$root" && npm pack --silent --pack-destination "$scratch" >/dev/null)
"$root/node_modules/.bin/publint" run --strict "$scratch"/limpid-*.tgz
"$root/node_modules/.bin/attw" --profile esm-only "$scratch"/limpid-*.tgz

for source in "$scratch"/limpid-*.tgz "git+file://$root"; do
  cd "$(mktemp -d "$scratch/user.XXXX")"
  echo '{ "type": "module" }' >package.json
  npm install --silent --no-audit --no-fund --prefer-offline "$source"
  cp "$root/images/cat.png" "$root/test/fixtures/cat.heic" .
  node_modules/.bin/limpid denoise 'c?t.png' -o command.png --sigma 10
  cat >use.ts <<'SCRIPT'
import { denoise, psnr } from 'limpid';
import { decodeImage } from 'limpid/files';
import { encodeImage, readImage, readPages, writeImage, writePages } from 'limpid/node';
import { minimize } from 'limpid/optim';
const { image } = await denoise(await readImage('cat.png'), { sigma: 10 });
await writeImage('library.png', image);
const same = psnr(await readImage('command.png'), await readImage('library.png')) === Infinity;
if (!same || typeof minimize !== 'function') throw new Error('The library and the command disagree');
// sharp's own type for a count of channels.
const channels: 1 | 2 | 3 | 4 = image.channels;
await writePages('copy.tif', readPages((await encodeImage(image, 'tif')).bytes));
if ((await readImage('copy.tif')).channels !== channels) throw new Error('A TIFF lost its channels');
const decoded = await decodeImage((await encodeImage(image, 'tif')).bytes);
if (decoded.width !== image.width) throw new Error('limpid/files did not read a TIFF');
const refusal = await readImage('cat.heic').then(String, (error: Error) => error.message);
if (!refusal.includes('npm install heic-decode')) throw new Error(`HEIC without its package gave: ${refusal}`);
SCRIPT
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2022 use.ts
  node use.js
  echo "Works when installed from ${source##*/}"
done
