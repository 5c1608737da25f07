// The blocks that the shipped networks are made of.
import {
  type Bounds,
  type Convolution,
  dimensionsOf,
  GraphBuilder,
} from '../../../src/models/network/graph.js';

/** A convolution's bounds are measured after training. */
const UNMEASURED: Bounds = [1, 1];

/** Each method takes and gives the numbers of the graph's values. */
export class BlockBuilder extends GraphBuilder {
  channelsOf(value: number): number {
    return dimensionsOf(this)[value].channels;
  }

  convolve(
    from: number,
    channels: number,
    options: Omit<Convolution, 'kind' | 'from' | 'channels' | 'bounds'>,
  ): number {
    return this.add({ kind: 'convolution', from, channels, ...options, bounds: UNMEASURED });
  }

  /** Residual blocks. Each adds filter responses to the tensor, and a gate that looks at the same pixels shrinks them. */
  gatedBlocks(from: number, count: number, biased: boolean = true): number {
    if (count === 0) return from;
    const channels = this.channelsOf(from);
    const features = this.convolve(from, channels, { kernelSize: 3, biased: true, activation: 'relu' });
    const gate = this.convolve(features, channels, {
      kernelSize: 1,
      biased: true,
      activation: 'hardSigmoid',
    });
    return this.gatedBlocks(
      this.convolve(from, channels, { kernelSize: 3, biased, gate, add: from }),
      count - 1,
      biased,
    );
  }

  /** Plain residual blocks, which learn to tell things apart sooner than gated ones. */
  plainBlocks(from: number, count: number): number {
    if (count === 0) return from;
    const channels = this.channelsOf(from);
    const features = this.convolve(from, channels, { kernelSize: 3, biased: true, activation: 'relu' });
    return this.plainBlocks(
      this.convolve(features, channels, { kernelSize: 3, biased: true, add: from }),
      count - 1,
    );
  }

  /** The tensor with this many channels. An input always goes through a layer of its own, so that its bound stays its own. */
  projected(from: number, channels: number): number {
    const isInput = this.layers[from - this.inputs.length].kind === 'unshuffle';
    return !isInput && this.channelsOf(from) === channels
      ? from
      : this.convolve(from, channels, { kernelSize: 1 });
  }

  /** Halves a tensor's size, and adds an earlier tensor of that size. */
  down(from: number, channels: number, earlier: number): number {
    const add = this.projected(earlier, channels);
    return this.convolve(from, channels, { kernelSize: 2, stride: 2, biased: true, add });
  }

  /** Doubles a tensor's size, and adds it to `add`. */
  up(from: number, add: number): number {
    return this.convolve(from, this.channelsOf(add), { kernelSize: 1, upscale: 2, add });
  }
}
