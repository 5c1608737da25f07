import type { Field } from '../backends/backend.js';
import { copyPass } from '../backends/computed.js';
import { spectrumShape } from '../backends/fourier.js';
import { transformer } from './fourier.js';

/**
 * An image that a loop works on by turns as a picture and as a spectrum. Its passes must keep to the rules of
 * `Transformed`, since a backend may run the transforms within them.
 */
export class Alternating {
  readonly picture: Field;
  readonly spectrum: Field;
  private readonly transforms?: Record<'forward' | 'back', () => void>;
  private readonly copy = copyPass();
  private ordinary: Field | undefined;
  private isStale = false;

  private constructor(like: Field, ordinary?: Field) {
    const { backend } = like;
    const joined = backend.allocateTransformed?.(like);
    this.picture = joined?.picture ?? ordinary ?? backend.allocate(like);
    this.spectrum = joined?.spectrum ?? backend.allocate(spectrumShape(like));
    this.ordinary = joined ? ordinary : this.picture;
    if (joined) return;
    this.transforms = {
      forward: transformer('fft', this.picture, this.spectrum),
      back: transformer('ifft', this.spectrum, this.picture),
    };
  }

  /** It takes the field over. */
  static from(picture: Field): Alternating {
    const image = new Alternating(picture, picture);
    if (image.isJoined) image.set(picture);
    return image;
  }

  static zerosLike(field: Field): Alternating {
    return new Alternating(field);
  }

  /** Whether the backend runs the transforms within passes. */
  get isJoined(): boolean {
    return !this.transforms;
  }

  set(picture: Field): void {
    this.copy({ from: picture, into: this.picture });
  }

  toSpectrum(): void {
    this.transforms?.forward();
  }

  toPicture(): void {
    this.transforms?.back();
    this.isStale = this.isJoined;
  }

  /** The picture as `toPicture` left it, in a field that any pass may read. It is the same field each time. */
  plain(): Field {
    this.ordinary ??= this.picture.backend.allocate(this.picture, undefined, true);
    if (this.isStale) this.copy({ from: this.picture, into: this.ordinary });
    this.isStale = false;
    return this.ordinary;
  }
}
