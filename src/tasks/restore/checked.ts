// What a picture was examined for, in plain words. The command and the app say this where nothing was done.

/** Such as "a, b and c". */
const listed = (names: readonly string[]): string =>
  [names.slice(0, -1).join(', '), ...names.slice(-1)].filter(Boolean).join(' and ');

export function describeChecked({ checked = [] }: { readonly checked?: readonly string[] }): string {
  return `checked for ${listed(checked) || 'damage'}, and found nothing to mend`;
}
