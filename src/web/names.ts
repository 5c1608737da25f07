export function savedName(name: string, extension: string, suffix: string = 'restored'): string {
  return `${name.replace(/\.\w{3,4}$/, '')}-${suffix}.${extension}`;
}
