// OME-XML says which file holds each plane, by name and by UUID, and readers follow that to the pixels.
// It is edited as text, so that all else in it stays as it was.
import { codec } from '#codec';
import type { Warn } from '../format.js';
import { attributeOf } from './stack.js';

const PREFIX = String.raw`(?:\w{1,9}:)?`;
const ROOT = new RegExp(String.raw`<${PREFIX}OME\s[^<>]*>`);
const REFERENCE = String.raw`<(${PREFIX}UUID)(\s[^<>]*?)?(?:\/>|>([^<]*)<\/${PREFIX}UUID\s*>)`;
const REFERENCES = new RegExp(REFERENCE, 'g');
const PLANES = new RegExp(
  String.raw`<(${PREFIX})TiffData(?:\s[^<>]*)?>\s*${REFERENCE}\s*<\/${PREFIX}TiffData\s*>`,
  'g',
);
const PIXELS = new RegExp(String.raw`(?=<${PREFIX}Pixels[\s>])`);
const ANY_PLANES = new RegExp(`<${PREFIX}TiffData`);
const BINARY_ONLY = new RegExp(String.raw`<${PREFIX}BinaryOnly(\s[^<>]*)>`);
const CHECKSUMS = new RegExp(`<${PREFIX}HashSHA1>[^<]*</${PREFIX}HashSHA1>`, 'g');
const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

const escaped = (text: string): string =>
  text.replace(/[&<>"\t\n\r]/g, (character) => {
    const name = Object.keys(ENTITIES).find((key) => ENTITIES[key] === character);
    return `&${name ?? `#${character.charCodeAt(0)}`};`;
  });

const unescaped = (text: string): string =>
  text.replace(/&(?:#(x[\da-fA-F]{1,5}|\d{1,6})|(amp|lt|gt|quot|apos));/g, (_, code, name) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : ENTITIES[name],
  );

interface Reference {
  readonly uuid: string;
  readonly name: string;
}

const referenceOf = (attributes: string = '', content: string = ''): Reference => ({
  uuid: content.trim(),
  name: unescaped(attributeOf(attributes, 'FileName') ?? ''),
});
const keyOf = ({ uuid, name }: Reference): string => uuid || name;

/** A UUID of version 5, so that the same command writes the same bytes. */
function uuidFrom(seed: string): string {
  const hash = codec.hash('sha1', Buffer.from(seed));
  return hash.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, 'urn:uuid:$1-$2-5$3-8$4-$5');
}

/** Leaves out the planes of other files. An image that has no others is marked as one without pixels. */
function withOwnPlanes(text: string, own: Reference): string {
  const images = text.split(PIXELS).map((image) => {
    const kept = image.replace(PLANES, (planes, _prefix, _tag, attributes, content) =>
      keyOf(referenceOf(attributes, content)) === keyOf(own) ? planes : '',
    );
    if (ANY_PLANES.test(kept)) return kept;
    let count = 0;
    return image.replace(PLANES, (_, prefix) => (count++ > 0 ? '' : `<${prefix}MetadataOnly/>`));
  });
  return images.join('');
}

/** Planes that name no file are in the one that holds the description, which serves for a file with no name. */
function renamed(text: string, name: string | undefined): string {
  const uuid = uuidFrom(`${name} ${text}`);
  return text
    .replace(ROOT, (root) => root.replace(/(\sUUID\s*=\s*["'])[^"']*/, `$1${uuid}`))
    .replace(REFERENCES, (_, tag) => (name ? `<${tag} FileName="${escaped(name)}">${uuid}</${tag}>` : ''));
}

/** The description for a file called `name`, or undefined if none can be made. */
export function omeFor(given: string, name: string | undefined, warn: Warn): string | undefined {
  const text = given.replace(CHECKSUMS, '');
  const companion = BINARY_ONLY.exec(text)?.[1];
  if (companion) {
    const file = JSON.stringify(unescaped(attributeOf(companion, 'MetadataFile') ?? ''));
    warn(
      `its OME description is in ${file}, which names the original files; put the results in a folder of their own with that file, under the original names`,
    );
    return text;
  }
  const references = [...text.matchAll(REFERENCES)].map(([, , attributes, content]) =>
    referenceOf(attributes, content),
  );
  const files = [...new Map(references.map((reference) => [keyOf(reference), reference])).values()];
  if (files.length <= 1) return renamed(text, name);

  const uuid = attributeOf(ROOT.exec(text)?.[0] ?? '', 'UUID');
  const own = files.find((file) => file.uuid === uuid) ?? files.find((file) => file.name === name);
  const set = `it is one of an OME set of ${files.length} files`;
  const remedy = 'write all of them to one folder, under their own names';
  // With names and UUIDs as they were, the results make the same set as the originals.
  if (own && own.name === name) {
    warn(`${set}, which is whole only if you ${remedy}`);
    return text;
  }
  const outcome = own ? 'now tells only of its own planes' : 'cannot be kept';
  warn(`${set}, and under another name its description ${outcome}; to keep the set, ${remedy}`);
  return own && renamed(withOwnPlanes(text, own), name);
}
