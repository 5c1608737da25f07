import { byId } from './dom.js';

/** The tab bar, as ARIA describes one. The address keeps the tab, so that it can be linked to. */
export function watchTabs(onShow: (name: string) => void): { show(name?: string): void } {
  const tabs = [...document.querySelectorAll<HTMLElement>('[role="tab"]')];
  const nameOf = (tab: HTMLElement): string => tab.id.slice('tab-'.length);
  const show = (wanted: string = location.hash.slice(1)): void => {
    const current = tabs.find((tab) => nameOf(tab) === wanted) ?? tabs[0];
    const name = nameOf(current);
    for (const tab of tabs)
      Object.assign(tab, { ariaSelected: String(tab === current), tabIndex: tab === current ? 0 : -1 });
    for (const part of document.querySelectorAll<HTMLElement>('[data-tabs]'))
      part.hidden = !part.dataset.tabs?.split(' ').includes(name);
    byId('panel').setAttribute('aria-labelledby', current.id);
    history.replaceState(null, '', current === tabs[0] ? location.pathname + location.search : `#${name}`);
    onShow(name);
  };
  for (const [i, tab] of tabs.entries()) {
    tab.onclick = () => show(nameOf(tab));
    tab.onkeydown = (event) => {
      const to = { ArrowLeft: i - 1, ArrowRight: (i + 1) % tabs.length, Home: 0, End: -1 }[event.key];
      if (to === undefined) return;
      event.preventDefault();
      tabs.at(to)?.focus();
      tabs.at(to)?.click();
    };
  }
  addEventListener('hashchange', () => show());
  return { show };
}
