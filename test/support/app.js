export const settled = (page) => page.locator('#frame[aria-busy="false"]').waitFor({ state: 'attached' });
