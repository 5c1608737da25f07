// What a TIFF file says of itself must be true of the new file.
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { encodeImage, readImage, writeImage } from '../../src/node/index.js';
import { ome, tiff } from '../support/makers.js';
import { scratchFolder } from '../support/pictures.js';
import { tagsOf, ungrouped } from '../support/readers.js';

const path = scratchFolder();
const dot = { width: 2, height: 1, type: 'Uint16', data: [7, 234] };
const read = (tags) => readImage(tiff([{ ...dot, tags }]));

async function rewritten(tags, name, options) {
  const { warnings } = await writeImage(pathToFileURL(path(name)), await read(tags), options);
  return { warnings, ...ungrouped((await tagsOf(path(name)))[0]) };
}

describe('OME-XML', () => {
  const uuid = (z) => `urn:uuid:00000000-0000-4000-8000-00000000000${z}`;
  const plane = (z) =>
    `<TiffData FirstZ="${z}" IFD="0"><UUID FileName="z${z}.ome.tif">${uuid(z)}</UUID></TiffData>`;
  const described = (...planes) =>
    ome(dot, 'XYZCT', { Z: planes.length, C: 1, T: 1 })
      .replace('<OME ', `<OME UUID="${uuid(0)}" `)
      .replace('<TiffData/>', planes.map(plane).join(''));
  const references = (text) => [...text.matchAll(/FileName="(.*?)">(.*?)</g)].map((match) => match.slice(1));
  const ownUuid = (text) => /<OME UUID="(.*?)"/.exec(text)[1];

  test.each([false, true])('names the new file, by a new UUID (strip: %s)', async (strip) => {
    const { warnings, ImageDescription: text } = await rewritten({ 270: described(0) }, "é $& 'b'.ome.tif", {
      strip,
    });
    expect(references(text)).toEqual([["é $&amp; 'b'.ome.tif", ownUuid(text)]]);
    expect(ownUuid(text)).toMatch(/^urn:uuid:[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/);
    expect(text).not.toContain(uuid(0));
    expect(text).toContain('PhysicalSizeX="0.108"');
    expect(warnings).toEqual([]);
  });

  test('names no file when it is written as bytes', async () => {
    const { bytes } = await encodeImage(await read({ 270: described(0) }), 'tif');
    expect(Buffer.from(bytes).toString()).toContain('<TiffData FirstZ="0" IFD="0"></TiffData>');
  });

  test('of a set stays as it is under its own name', async () => {
    expect(await rewritten({ 270: described(0, 1) }, 'z0.ome.tif')).toMatchObject({
      ImageDescription: described(0, 1),
      warnings: [expect.stringContaining('OME set of 2 files')],
    });
  });

  test('of a set leads to no old file under another name', async () => {
    const second = `<Image ID="Image:1"><Pixels ID="Pixels:1">${plane(2)}${plane(3)}</Pixels></Image></OME>`;
    const given = described(0, 1).replace('</OME>', second);
    const { warnings, ImageDescription: text } = await rewritten({ 270: given }, 'clean.ome.tif');
    expect(references(text)).toEqual([['clean.ome.tif', ownUuid(text)]]);
    expect(text).toContain('<Pixels ID="Pixels:1"><MetadataOnly/></Pixels>');
    expect(warnings).toEqual([expect.stringContaining('only of its own planes')]);
  });

  test('that lies in a companion file is warned of', async () => {
    const text = `<OME UUID="${uuid(0)}"><BinaryOnly MetadataFile="a.companion.ome" UUID="${uuid(1)}"/></OME>`;
    expect((await rewritten({ 270: text }, 'b.ome.tif')).warnings).toEqual([
      expect.stringContaining('"a.companion.ome"'),
    ]);
  });
});

describe('statistics', () => {
  const notes = (...items) =>
    `<GDALMetadata>\n${items.map((item) => `  <Item ${item}</Item>\n`).join('')}</GDALMetadata>`;
  const outdated = [
    'name="STATISTICS_MEAN" sample="0">120.5',
    'sample="0" name="STATISTICS_HISTOBINVALUES">1|0|1|',
    'name="COMPRESSION_REVERSIBILITY" domain="IMAGE_STRUCTURE">LOSSY',
  ];

  test("go from GDAL's metadata, and the rest stays", async () => {
    const kept = ['name="SCALE" sample="0" role="scale">0.5', 'name="NOTE">STATISTICS_MEAN &lt; 9 °C'];
    const { GDALMetadata } = await rewritten({ 42112: notes(kept[0], ...outdated, kept[1]) }, 'a.tif');
    expect(GDALMetadata).toBe(notes(...kept));
  });

  test('leave nothing to warn of', async () => {
    const image = await read({
      280: [3, 7],
      281: [3, 234],
      340: [3, 0],
      341: [3, 234],
      42112: notes(...outdated),
    });
    expect((await encodeImage(image, 'png')).warnings).toEqual([]);
  });

  test('go from the limits of the samples, and a scale stays', async () => {
    const tags = await rewritten({ 280: [3, 0], 281: [3, 4095], 340: [3, 7], 341: [3, 234] }, 'a.tif');
    expect(Object.entries(tags).filter(([name]) => name.endsWith('SampleValue'))).toEqual([
      ['MinSampleValue', 0],
      ['MaxSampleValue', 4095],
    ]);
  });
});
