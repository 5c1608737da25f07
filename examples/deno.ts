// deno run -A examples/deno.ts IN OUT. In a project of your own, first install Limpid with npm.
import { denoise } from 'limpid';
import { readImage, writeImage } from 'limpid/node';

const [input, output] = Deno.args;
const { image, report } = await denoise(await readImage(input));
await writeImage(output, image);
console.log(`${output}: noise ${report.sigma?.toFixed(1)}, on ${report.backend} because ${report.reason}`);
