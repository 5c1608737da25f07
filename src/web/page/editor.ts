// The picture tabs: passes each action to the open picture's document, and then shows that.
import { type Findings, isPainted, type Recipe, type Summary, type TaskName } from '../protocol.js';
import { blurAfter, showBlur } from './blur.js';
import { asFound, blurOptions } from './blur-choice.js';
import { editOf, refreshControls } from './controls.js';
import type { PictureDocument } from './document.js';
import { Documents } from './documents.js';
import { byId, choose, input, showError, showMessage } from './dom.js';
import { ask } from './engine.js';
import { picker } from './files.js';
import { watchGestures } from './gestures.js';
import { Painting } from './painting.js';
import { Preview } from './preview.js';
import { Saving } from './saving.js';
import { describe, offer, showFindings } from './status.js';
import { Viewer } from './viewer.js';
import { type NextStep, nextStepsIn } from './wording.js';

/** What to offer where a task has left the picture as it is. */
const INSTEAD: Partial<Record<TaskName, NextStep[]>> = {
  restore: ['smooth', 'sharpen'],
  denoise: ['smooth'],
  deblur: ['sharpen', 'region'],
};
/** A strength of 3, in the slider's octaves. */
const ANYWAY = 1.6;

export class Editor {
  readonly documents = new Documents(
    () => this.update(),
    () => this.showActivity(),
  );
  private task: TaskName | undefined;
  private readonly viewer: Viewer = new Viewer(
    () => void ask('look', this.viewer.view.middle).catch(() => {}),
  );
  private readonly preview = new Preview(this.viewer, () => this.showActivity());
  private readonly saving = new Saving(() => this.showActivity());
  private readonly painting = new Painting(
    this.viewer,
    () => {
      const { current: document } = this.documents;
      const { before } = this.preview;
      return { document, task: this.task, size: before?.source === document?.source.id ? before : undefined };
    },
    () => this.update(),
  );

  constructor(private readonly showTab: (task: TaskName) => void) {
    watchGestures(this.viewer, this.painting.brush);
    this.viewer.onShow = () => this.painting.show();
    byId('tasks').addEventListener('input', ({ target }) => {
      const { current } = this.documents;
      current?.amend({ blur: blurAfter(target as HTMLInputElement, current.now.blur) });
      this.update(true);
    });
    byId('saving').addEventListener('input', () => {
      refreshControls(this.task);
      this.saving.showFileSize(this.preview.isDone ? this.shown : undefined);
    });
    for (const [id, action] of Object.entries(this.actions))
      byId(id).onclick = () => {
        const { current } = this.documents;
        if (current && this.task) action(current, this.task);
        this.update();
      };
    byId('cancel').onclick = () => this.cancel();
    picker('load-mask', 'mask-file', ([file]) =>
      this.painting
        .load(file)
        .catch((error) => showError(error, `“${file.name}” is no mask for this picture. `)),
    );
    addEventListener('keydown', ({ key, ctrlKey, metaKey, shiftKey }) => {
      if (key === 'Escape') this.cancel();
      if ((ctrlKey || metaKey) && /^[zy]$/i.test(key))
        byId(shiftKey || key.toLowerCase() === 'y' ? 'redo' : 'undo').click();
    });
  }

  /** The picture that the tab starts from. */
  get input(): Recipe | undefined {
    return this.documents.current?.inputFor(this.task, editOf);
  }

  /** Shows a task, or stops the preview if there is none. While a sample is untouched, each task shows its own. */
  async showTask(task: TaskName | undefined): Promise<void> {
    const { current, opening } = this.documents;
    this.task = task;
    this.preview.forget();
    this.viewer.moveDivider(() => 0.5);
    const wanted = task ?? 'denoise';
    const isOpeningFiles = opening.isRunning && !this.documents.isOpeningSample;
    const isReplaced =
      !current || (current.sample && !current.isEdited && (current.sample !== wanted || opening.isRunning));
    if (isOpeningFiles || !isReplaced) return this.update();
    refreshControls(task);
    await this.documents.openSample(wanted);
  }

  openSample(): Promise<void> {
    return this.documents.openSample(this.task ?? 'denoise');
  }

  /** One file that was dropped on a tab with a brush may be that picture's mask. */
  async take(files: readonly File[], mayBeMask: boolean): Promise<void> {
    if (!mayBeMask || files.length > 1 || !(await this.painting.load(files[0], true)))
      await this.documents.open(files);
    // Files that came before the sample, and did not open, would leave the page empty.
    if (this.documents.current || this.documents.opening.isRunning) return;
    const failure = byId('message-text').textContent ?? '';
    await this.openSample();
    showMessage(failure);
  }

  /** Brings the page into line with the document and the controls. */
  update(mayWait: boolean = false): void {
    const { task } = this;
    const { current: document } = this.documents;
    if (document) this.showState(document);
    refreshControls(task);
    if (!document || !task) return;
    const showing = {
      input: document.inputFor(task, editOf),
      result: document.resultFor(task, editOf),
      isFitted: task === 'inpaint' || task === 'print',
      onFound: (found: Findings) => this.showFound(document, found),
      onEnd: (summary: Summary | undefined) => this.showEnd(document, task, summary),
    };
    if (!this.preview.show(showing, mayWait)) return;
    // A slider keeps the findings in view, so that the controls under them hold still.
    if (!mayWait) showFindings({});
    byId('status').textContent = '';
    this.offer([]);
    this.saving.showFileSize();
  }

  /** What is on the screen, which is what a download gives. */
  private get shown(): Recipe | undefined {
    const result = this.task && this.documents.current?.resultFor(this.task, editOf);
    return result && this.preview.hasStopped(result) ? this.input : result;
  }

  private get actions(): Record<string, (document: PictureDocument, task: TaskName) => void> {
    const marking = (documents: readonly PictureDocument[]): (() => void) => {
      const states = documents.map(({ now }) => now);
      return () => {
        for (const [i, each] of documents.entries()) each.markDownloaded(states[i]);
      };
    };
    return {
      download: (document) => this.saving.save(this.shown as Recipe, document.name, marking([document])),
      'download-all': (document, task) => {
        const { files } = this.documents;
        const recipeOf = (each: PictureDocument): Recipe =>
          each === document ? (this.shown as Recipe) : each.resultFor(task, editOf);
        this.saving.saveAll(
          files.map((each) => ({ name: each.name, recipe: recipeOf(each) })),
          marking(files),
        );
      },
      'save-mask': (document, task) => this.saving.saveMask(document.maskedFor(task, editOf), document.name),
      keep: (document) => document.goOnFrom(this.shown as Recipe),
      undo: (document) => document.undo(),
      redo: (document) => document.redo(),
      clear: () => this.painting.clear(),
      another: (document) => {
        this.viewer.moveDivider(() => 0);
        document.push({ seed: document.now.seed + 1 });
      },
    };
  }

  private showState({ name, sample, now, mayUndo, mayRedo }: PictureDocument): void {
    byId('name').textContent = sample ? `Sample: ${name}` : name;
    // Not `disabled`, which would drop the keyboard's focus.
    byId('undo').ariaDisabled = String(!mayUndo);
    byId('redo').ariaDisabled = String(!mayRedo);
    // A region counts as long as it is painted, so its brush stays out.
    input('in-part').disabled = isPainted(now.paints.deblur);
    input('in-part').checked ||= isPainted(now.paints.deblur);
    showBlur(now.blur);
    this.painting.show();
  }

  private showFound(document: PictureDocument, found: Findings): void {
    showFindings(found);
    const { blur } = document.now;
    if (this.task !== 'deblur' || !found.blur) return;
    const isAdjusted = blurOptions(blur).psf !== undefined;
    document.amend({ blur: isAdjusted ? { found: found.blur, ...blur } : asFound(found.blur) });
    showBlur(document.now.blur);
    refreshControls(this.task);
  }

  private showEnd(document: PictureDocument, task: TaskName, summary: Summary | undefined): void {
    const { isDone, before } = this.preview;
    this.showFound(document, summary ?? {});
    const idle =
      task === 'inpaint' ? 'Paint over what should go.' : 'This is the picture that you went on from.';
    const stopped = `${byId('message').hidden ? 'Cancelled' : 'That failed'}, so the picture is shown as it was.`;
    byId('status').textContent = summary ? describe(summary) : isDone ? idle : stopped;
    const grown =
      summary && summary.width !== before?.width ? `, to ${summary.width} × ${summary.height}` : '';
    if (before) byId('size').textContent = `${before.width} × ${before.height}${grown}`;
    const instead = summary?.isUnchanged ? (INSTEAD[task] ?? []) : [];
    this.offer(
      isDone ? [...nextStepsIn(summary?.warnings ?? []), ...instead] : ['again'],
      summary?.isUnchanged,
    );
    this.saving.showFileSize(isDone ? this.shown : undefined);
  }

  private offer(steps: readonly NextStep[], isUnchanged: boolean = false): void {
    const { task } = this;
    const { current: document } = this.documents;
    const strength = input(`${task === 'deblur' || task === 'inpaint' ? 'denoise' : task}-strength`);
    const takes: Record<NextStep, () => TaskName | undefined> = {
      smooth: () =>
        void Object.assign(strength, { valueAsNumber: Math.max(ANYWAY, strength.valueAsNumber + 0.4) }),
      sharpen() {
        document?.push({ blur: { ...document.now.blur, kind: 'gaussian', size: 6 } });
        return 'deblur';
      },
      region() {
        input('in-part').checked = true;
        choose('tool', 'brush');
        return 'deblur';
      },
      print: () => 'print',
      moire() {
        input('moire').checked = true;
        return 'restore';
      },
      again: () => void this.preview.forget(),
    };
    offer([...new Set(steps)], isUnchanged, (step) => {
      const tab = takes[step]();
      // The next step is for this picture, and not for that tab's sample.
      if (tab && document?.sample && !document.isEdited) document.push({});
      if (tab && tab !== task) this.showTab(tab);
      else this.update();
    });
  }

  private cancel(): void {
    this.preview.running.cancel();
    this.saving.cancel();
  }

  private showActivity(): void {
    const wasOnCancel = document.activeElement === byId('cancel');
    const isWorking = this.preview.running.isRunning || this.saving.isWaiting;
    byId('frame').ariaBusy = String(this.documents.opening.isRunning || isWorking);
    byId('rendering').classList.toggle('idle', !isWorking);
    if (wasOnCancel && !isWorking) byId('download').focus();
  }
}
