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
  npm install --silent "$source"
  cp "$root/images/cat.png" .
  node_modules/.bin/limpid denoise cat.png -o command.png --sigma 10
  cat >use.ts <<'SCRIPT'
import { denoise, psnr } from 'limpid';
import { readImage, writeImage } from 'limpid/node';
import { minimize } from 'limpid/optim';
const { image } = await denoise(await readImage('cat.png'), { sigma: 10 });
await writeImage('library.png', image);
const same = psnr(await readImage('command.png'), await readImage('library.png')) === Infinity;
if (!same || typeof minimize !== 'function') throw new Error('The library and the command disagree');
SCRIPT
  "$root/node_modules/.bin/tsc" --strict --module nodenext --target es2022 use.ts
  node use.js
  echo "Works when installed from ${source##*/}"
done
