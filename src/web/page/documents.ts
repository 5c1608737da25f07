// The open pictures, and the list to choose among them.
import { messageOf } from '../../util/errors.js';
import type { TaskName } from '../protocol.js';
import { SAMPLE_NAMES } from '../samples.js';
import { PictureDocument } from './document.js';
import { byId, LatestTask, showMessage } from './dom.js';
import { ask } from './engine.js';
import { inPageWords } from './wording.js';

export class Documents {
  current: PictureDocument | undefined;
  isOpeningSample = false;
  private all: PictureDocument[] = [];
  private readonly list = byId<HTMLSelectElement>('files');
  readonly opening: LatestTask;

  constructor(
    private readonly onChange: () => void,
    onActivity: () => void,
  ) {
    this.opening = new LatestTask(onActivity);
    this.list.onchange = () => void this.choose([this.all[this.list.selectedIndex]], this.all);
    addEventListener('beforeunload', (event) => {
      if (this.all.some(({ hasUnsavedWork }) => hasUnsavedWork)) event.preventDefault();
    });
  }

  get files(): PictureDocument[] {
    return this.all.filter(({ sample }) => !sample);
  }

  /** The new pictures take the place of all but those that were worked on. */
  open(files: readonly File[]): Promise<void> {
    const added = files.map((file) => new PictureDocument(file.name, file));
    return this.choose(added, [...added, ...this.all.filter(({ isEdited }) => isEdited)]);
  }

  /** The user's own pictures stay in the list. */
  openSample(task: TaskName): Promise<void> {
    const sample = new PictureDocument(SAMPLE_NAMES[task], task);
    return this.choose([sample], [...this.all.filter((each) => each.isEdited || !each.sample), sample]);
  }

  /** Shows the first of these that opens, with that list. If none does, all stays as it was. */
  private choose(candidates: readonly PictureDocument[], list: PictureDocument[]): Promise<void> {
    this.isOpeningSample = candidates[0].sample !== undefined;
    return this.opening.run(async (signal) => {
      const failures: string[] = [];
      for (const each of candidates) {
        try {
          await ask('size', { source: each.source, edits: [] }, { signal });
          [this.current, this.all] = [each, list];
          break;
        } catch (error) {
          signal.throwIfAborted();
          each.failure = inPageWords(messageOf(error));
          failures.push(`“${each.name}” did not open: ${each.failure}.`);
        }
      }
      showMessage(
        failures.length > 1 ? `${failures[0]} ${failures.length - 1} more did not either.` : failures[0],
      );
      this.showList();
      this.onChange();
    });
  }

  private showList(): void {
    const { all, current } = this;
    const options = all.map((each, i) => {
      const text = `${i + 1} of ${all.length}: ${each.name}${each.failure ? ' (did not open)' : ''}`;
      return new Option(text, undefined, false, each === current);
    });
    this.list.replaceChildren(...options);
    this.list.hidden = all.length < 2;
    byId('download-all').hidden = this.files.length < 2;
  }
}
