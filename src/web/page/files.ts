import { byId, input, showMessage } from './dom.js';

/** Hands on a file that is picked, dropped anywhere on the page, or pasted. */
export function watchFiles(open: (file: File) => void): void {
  const take = (files: FileList | null | undefined): boolean => {
    if (files?.[0]) open(files[0]);
    return Boolean(files?.[0]);
  };
  const picker = input('file');
  byId('open').onclick = () => picker.click();
  picker.onchange = () => {
    take(picker.files);
    // So that the same file can be picked again.
    picker.value = '';
  };
  addEventListener('paste', ({ clipboardData }) => take(clipboardData?.files));
  addEventListener('dragover', (event) => {
    event.preventDefault();
    byId('drop').hidden = false;
  });
  addEventListener('dragleave', ({ relatedTarget }) => {
    if (!relatedTarget) byId('drop').hidden = true;
  });
  addEventListener('drop', (event) => {
    event.preventDefault();
    byId('drop').hidden = true;
    if (!take(event.dataTransfer?.files))
      showMessage('That is not a file. Save the picture first, and drop it here.');
  });
}
