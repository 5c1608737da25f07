// These imports are made by scripts/assets.js.
declare module '*.wgsl' {
  const source: string;
  export default source;
}
declare module '*.lpn' {
  /** A network's file, in base 64. */
  const bytes: string;
  export default bytes;
}
declare module '*?bundled' {
  const source: string;
  export default source;
}
declare module '*?wasm' {
  /** In base 64: the module with separate multiplies and adds, and with fused ones. */
  const builds: { plain: string; fused?: string };
  export default builds;
}
