// XMP is edited as text, so that all else in it stays to the byte.
import { isQuarterTurn } from '../upright.js';

/** Properties that hold a copy of the old pixels, or refer to one that followed the picture in its file. */
const NAMES = String.raw`(?:x[am]p:Thumbnails|x[am]p:PageInfo|x[am]pGImg:image|GImage:\w+|GDepth:\w+|Container:Directory|hdrgm:\w+|G?Camera:(?:MotionPhoto|MicroVideo)\w*)`;
/** JPEG and PNG in base64, whatever the property is called. */
const PICTURE = String.raw`\s{0,99}(?:\/9j\/|iVBORw0KGgo)`;
const OPENING = new RegExp(String.raw`<(${NAMES})(?=[\s/>])[^<>]*>`, 'g');
const ATTRIBUTE = new RegExp(
  String.raw`\s(?:${NAMES}\s{0,9}=\s{0,9}(?:"[^"<]*"|'[^'<]*')|[\w:.-]{1,99}\s{0,9}=\s{0,9}(?:"${PICTURE}[^"<]*"|'${PICTURE}[^'<]*'))`,
  'g',
);
const CONTENT = new RegExp(`>${PICTURE}[^<]*`, 'g');
const ACROSS_AND_DOWN = [
  ['tiff:XResolution', 'tiff:YResolution'],
  ['tiff:ImageWidth', 'tiff:ImageLength'],
  ['exif:PixelXDimension', 'exif:PixelYDimension'],
];

function withoutElements(text: string): string {
  let result = '';
  let from = 0;
  for (const { 0: opening, 1: name, index } of text.matchAll(OPENING)) {
    if (index < from) continue;
    result += text.slice(from, index);
    const closing = opening.endsWith('/>') ? index : text.indexOf(`</${name}`, index);
    from = (closing < 0 ? -1 : text.indexOf('>', closing)) + 1 || text.length;
  }
  return result + text.slice(from);
}

/** Corrects a packet for the upright picture, and removes its previews. */
export function cleanXmp(packet: Buffer, orientation: number): Buffer {
  // Latin-1 gives every byte back as it was.
  let text = withoutElements(packet.toString('latin1'))
    .replace(ATTRIBUTE, '')
    .replace(CONTENT, '>')
    // XMP may repeat the orientation, which a viewer would then apply a second time.
    .replace(/(tiff:Orientation(?:="|='|>))[2-8]/g, '$11');
  for (const [across, down] of isQuarterTurn(orientation) ? ACROSS_AND_DOWN : [])
    text = text.replace(new RegExp(`${across}|${down}`, 'g'), (name) => (name === across ? down : across));
  return Buffer.from(text, 'latin1');
}
