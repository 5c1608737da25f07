// The values of WebGPU's flags. Dawn puts no such globals in Node.

// `GPUBufferUsage`. `GPUMapMode.READ` has the value of the first.
export const MAP_READ = 1;
export const COPY_SRC = 4;
export const COPY_DST = 8;
export const UNIFORM = 64;
export const STORAGE = 128;
export const QUERY_RESOLVE = 512;

// `GPUShaderStage`.
export const FRAGMENT_STAGE = 2;
export const COMPUTE_STAGE = 4;
