import { byId, input, showMessage } from './dom.js';

/** Makes a button open a file input. */
export function picker(button: string, id: string, take: (files: File[]) => void): void {
  byId(button).onclick = () => input(id).click();
  input(id).onchange = () => {
    const files = [...(input(id).files ?? [])];
    // Clearing the input lets the same file be picked again.
    input(id).value = '';
    if (files.length > 0) take(files);
  };
}

/** Hands on files that are picked, dropped anywhere on the page, or pasted. */
export function watchFiles(open: (files: File[], isPicked: boolean) => void): void {
  const take = (files: FileList | null | undefined): boolean => {
    if (files?.[0]) open([...files], false);
    return Boolean(files?.[0]);
  };
  picker('open', 'file', (files) => open(files, true));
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
