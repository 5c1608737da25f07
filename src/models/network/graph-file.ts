// A network's binary file: see docs/formats.md.
import { LimpidError } from '../../util/errors.js';
import { total } from '../../util/numbers.js';
import { demandVersion } from '../demand.js';
import { type GraphNetwork, withParameters } from './quantise.js';

const SIGNATURE = [0x89, 0x4c, 0x50, 0x4e];
const VERSION = 1;
/** The signature, the version and the length of the graph's text. */
const HEADER_BYTES = 12;

export function isGraphFile(bytes: Uint8Array): boolean {
  return SIGNATURE.every((byte, i) => bytes[i] === byte);
}

const damaged = (cause: string): LimpidError =>
  new LimpidError('invalid-prior', `This network's file is damaged: ${cause}; copy or train it again`);

function parsed(bytes: Uint8Array): GraphNetwork {
  try {
    // This decodes UTF-8 in worklets and sandboxes too, which have no TextDecoder.
    const escaped = Array.from(bytes, (byte) => `%${byte.toString(16).padStart(2, '0')}`).join('');
    return { ...JSON.parse(decodeURIComponent(escaped)) };
  } catch {
    throw damaged('its graph is not JSON');
  }
}

/** Reads and checks a network. Its weights are views of `bytes`. */
export function decodeNetwork(bytes: Uint8Array): GraphNetwork {
  if (!isGraphFile(bytes))
    throw new LimpidError('invalid-prior', 'This is not a Limpid network; give an .lpn file');
  let end = 0;
  const next = (count: number): Uint8Array => {
    end += count;
    if (end > bytes.length) throw damaged('it ends too soon');
    return bytes.subarray(end - count, end);
  };
  const header = new DataView(bytes.buffer, next(HEADER_BYTES).byteOffset);
  demandVersion('network', header.getUint32(4, true), VERSION);
  const network = withParameters(parsed(next(header.getUint32(8, true))), (_layer, _part, count, rows) => ({
    // The steps are copied, because doubles must be aligned.
    steps: new Float64Array(new Uint8Array(next(8 * rows)).buffer),
    integers: new Int8Array(bytes.buffer, next(count).byteOffset, count),
  }));
  if (end < bytes.length) throw damaged('it goes on after its last layer');
  return network;
}

export function encodeNetwork({ format, parameters, ...graph }: GraphNetwork): Uint8Array {
  const text = new TextEncoder().encode(JSON.stringify(graph));
  const matrices = parameters.flatMap(({ weights, biases }) => [weights, biases]);
  const parts = [
    Uint8Array.from(SIGNATURE),
    Uint32Array.of(VERSION, text.length),
    text,
    ...matrices.flatMap(({ steps, integers }) => [steps, integers]),
  ];
  const bytes = new Uint8Array(total(parts.map(({ byteLength }) => byteLength)));
  let end = 0;
  for (const { buffer, byteOffset, byteLength } of parts) {
    bytes.set(new Uint8Array(buffer, byteOffset, byteLength), end);
    end += byteLength;
  }
  return bytes;
}
