// This runs before the page is drawn. It keeps the clicks and drops that come before main.ts is ready, and then replays them.
const waiting: (() => void)[] = [];
const listening = new AbortController();
const options = { capture: true, signal: listening.signal };

addEventListener(
  'click',
  ({ target }) => {
    const button = (target as HTMLElement).closest('button');
    // A browser opens its choice of files only during the click itself.
    if (button?.id === 'open') document.getElementById('file')?.click();
    else if (button) waiting.push(() => button.click());
  },
  options,
);
addEventListener(
  'change',
  ({ target }) => waiting.push(() => target?.dispatchEvent(new Event('change'))),
  options,
);
addEventListener('dragover', (event) => event.preventDefault(), options);
addEventListener(
  'drop',
  (event) => {
    event.preventDefault();
    const dataTransfer = new DataTransfer();
    for (const file of event.dataTransfer?.files ?? []) dataTransfer.items.add(file);
    waiting.push(() => dispatchEvent(new DragEvent('drop', { dataTransfer })));
  },
  options,
);
addEventListener('ready', () => {
  listening.abort();
  for (const replay of waiting.splice(0)) replay();
});

export {};
