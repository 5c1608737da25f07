// One opened picture, with all that was done to it. The view, Undo, a download and the archive all read this.
import {
  type Edit,
  isPainted,
  type Numbered,
  type Paint,
  type PaintingTask,
  type Recipe,
  type TaskName,
} from '../protocol.js';
import { SAMPLE_SCRATCHES } from '../samples.js';
import { type BlurChoice, FOUND_BLUR } from './blur-choice.js';

/** All that undoing brings back. It holds no picture, so the history has no limit. */
export interface State {
  /** The edits that were gone on from. */
  readonly edits: readonly Edit[];
  readonly paints: Readonly<Record<PaintingTask, Paint>>;
  readonly seed: number;
  readonly blur: BlurChoice;
}

/** A task's edit, from the page's controls and a picture's state. */
export type EditMaker = (task: TaskName, state: State) => Edit;

const BARE: Paint = { strokes: [] };
const FRESH: Omit<State, 'edits'> = {
  paints: { inpaint: BARE, print: BARE, deblur: BARE },
  seed: 0,
  blur: FOUND_BLUR,
};

let count = 0;
export const numbered = <From>(from: From): Numbered<From> => ({ id: ++count, from });

export class PictureDocument {
  readonly source: Recipe['source'];
  now: State = { ...FRESH, edits: [] };
  /** Why its file did not open. */
  failure: string | undefined;
  private readonly earlier: State[] = [];
  private later: State[] = [];
  private downloaded: State | undefined;

  constructor(
    readonly name: string,
    from: Blob | TaskName,
  ) {
    this.source = numbered(from);
    if (from === 'inpaint')
      this.now = { ...this.now, paints: { ...FRESH.paints, inpaint: { strokes: SAMPLE_SCRATCHES } } };
  }

  /** The task whose sample this is. */
  get sample(): TaskName | undefined {
    return typeof this.source.from === 'string' ? this.source.from : undefined;
  }

  get mayUndo(): boolean {
    return this.earlier.length > 0;
  }

  get mayRedo(): boolean {
    return this.later.length > 0;
  }

  get isEdited(): boolean {
    return this.mayUndo || this.mayRedo;
  }

  get hasUnsavedWork(): boolean {
    const { edits, paints, seed } = this.downloaded ?? {};
    return this.mayUndo && (edits !== this.now.edits || paints !== this.now.paints || seed !== this.now.seed);
  }

  /** The picture that a task starts from. What was painted out stays out under every other task. */
  inputFor(task: TaskName | undefined, editOf: EditMaker): Recipe {
    const { edits, paints } = this.now;
    const isFilled = task !== 'inpaint' && isPainted(paints.inpaint);
    return { source: this.source, edits: isFilled ? [...edits, editOf('inpaint', this.now)] : edits };
  }

  /** It is the input itself where there is nothing to fill, or where this very edit has just been gone on from. */
  resultFor(task: TaskName, editOf: EditMaker): Recipe {
    const input = this.inputFor(task, editOf);
    const edit = editOf(task, this.now);
    const last = this.now.edits.at(-1);
    const isDone =
      task === 'inpaint' ? !isPainted(edit.paint) : last?.task === task && this.isAsKept(edit, editOf);
    return isDone ? input : { ...input, edits: [...input.edits, edit] };
  }

  /** The recipe whose last edit has the task's mask: the one under way, or else the latest that was gone on from. */
  maskedFor(task: TaskName, editOf: EditMaker): Recipe {
    const { source, edits } = this.resultFor(task, editOf);
    const last = edits.findLastIndex(
      (edit) => edit.task === task && (task === 'print' || isPainted(edit.paint)),
    );
    return { source, edits: last < 0 ? [...edits, editOf(task, this.now)] : edits.slice(0, last + 1) };
  }

  goOnFrom({ edits }: Recipe): void {
    if (edits.length > this.now.edits.length) this.push({ ...FRESH, edits });
  }

  push(change: Partial<State>): void {
    this.earlier.push(this.now);
    this.now = { ...this.now, ...change };
    this.later = [];
  }

  /** For a change that Undo passes over, such as a slider's. */
  amend(change: Partial<State>): void {
    this.now = { ...this.now, ...change };
  }

  markDownloaded(state: State): void {
    this.downloaded = state;
  }

  undo(): void {
    this.step(this.earlier, this.later);
  }

  redo(): void {
    this.step(this.later, this.earlier);
  }

  /** Whether nothing has been changed since the last edit was gone on from. That reset its paint and its blur. */
  private isAsKept(edit: Edit, editOf: EditMaker): boolean {
    const kept = this.now.edits.at(-1) as Edit;
    const plain = editOf(edit.task, { ...this.now, ...FRESH });
    const sharesOptions = Object.entries(plain.options).every(
      ([name, value]) => value === kept.options[name as keyof Edit['options']],
    );
    return sharesOptions && JSON.stringify(edit) === JSON.stringify(plain);
  }

  private step(from: State[], to: State[]): void {
    const state = from.pop();
    if (!state) return;
    to.push(this.now);
    this.now = state;
  }
}
