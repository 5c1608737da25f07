import { denoise } from 'limpid';
import { encodeImage, readImage } from 'limpid/node';

export async function POST(request) {
  const options = JSON.parse(request.nextUrl.searchParams.get('options'));
  const picture = await readImage(new Uint8Array(await request.arrayBuffer()));
  const { image, report } = await denoise(picture, options);
  const { bytes } = await encodeImage(image, 'png');
  return new Response(bytes, { headers: { Threads: String(report.threads) } });
}
