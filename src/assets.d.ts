// Both kinds of import are made by scripts/assets.js.
declare module '*.wgsl' {
  const source: string;
  export default source;
}
declare module '*?bundled' {
  const source: string;
  export default source;
}
