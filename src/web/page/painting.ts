// The paint of the tab that is open: its strokes, a mask that is loaded, and how both are shown.
import type { Grid } from '../../backends/shape.js';
import { isPaintingTask, type Numbered, type Paint, type TaskName } from '../protocol.js';
import { Brush } from './brush.js';
import { numbered, type PictureDocument, type State } from './document.js';
import { input } from './dom.js';
import { ask } from './engine.js';
import type { Viewer } from './viewer.js';

/** What is being worked on. `size` is absent until its picture is on the screen. */
export interface Subject {
  readonly document?: PictureDocument;
  readonly task?: TaskName;
  readonly size?: Grid;
}

export class Painting {
  readonly brush = new Brush(
    () => this.show(),
    (stroke) => this.change((paint) => ({ ...paint, strokes: [...paint.strokes, stroke] })),
  );
  private readonly overlays = new WeakMap<Numbered, ImageData>();

  constructor(
    private readonly viewer: Viewer,
    private readonly subject: () => Subject,
    private readonly onChange: () => void,
  ) {}

  /** Undefined on a tab that has no brush. */
  get paint(): Paint | undefined {
    const { document, task, size } = this.subject();
    const isOffered = isPaintingTask(task) && (task !== 'deblur' || input('in-part').checked);
    return isOffered && size ? document?.now.paints[task] : undefined;
  }

  show(): void {
    const { paint, brush } = this;
    const hasMarks = this.subject().task === 'print' && input('find-marks').checked;
    this.viewer.mask = paint && {
      strokes: paint.strokes,
      loaded: paint.mask && this.overlays.get(paint.mask),
      drawing: brush.drawing,
      hasMarks,
    };
    this.viewer.redraw();
  }

  clear(): void {
    this.change(() => ({ strokes: [] }));
  }

  /** With `isGuess` a file that does not look like this picture's mask is left, and that is no error. Gives whether it was taken. */
  async load(file: File, isGuess: boolean = false): Promise<boolean> {
    const { size, document, task } = this.subject();
    if (!size || !this.paint) return false;
    const asked = ask('loadMask', { size: { width: size.width, height: size.height }, file });
    const loaded = await (isGuess ? asked.catch(() => undefined) : asked);
    const now = this.subject();
    if (!loaded || (isGuess && !loaded.isPlain) || now.document !== document || now.task !== task)
      return false;
    const mask = numbered(file);
    this.overlays.set(mask, loaded.pixels);
    this.change(
      () => ({ strokes: [], mask }),
      task === 'inpaint' && loaded.seed !== undefined ? { seed: loaded.seed } : {},
    );
    return true;
  }

  private change(changed: (paint: Paint) => Paint, more: Partial<State> = {}): void {
    const { document, task } = this.subject();
    const { paint } = this;
    if (!document || !task || !paint) return;
    // The fill is what one wants to see next, so the divider makes way. Marks and a region are edited by sight.
    if (task === 'inpaint') this.viewer.moveDivider(() => 0);
    document.push({ paints: { ...document.now.paints, [task]: changed(paint) }, ...more });
    this.onChange();
  }
}
