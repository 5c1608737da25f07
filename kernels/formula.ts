/** A sweep generated from WGSL, linked in at run time: it takes an argument block and a range of rows. */
export declare function run(block: usize, from: i32, to: i32): void;
