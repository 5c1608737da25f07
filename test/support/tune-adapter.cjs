// Makes Dawn cheaper on a software adapter, without changing any result. It takes effect when Dawn is loaded, so
// that a process which never asks for a GPU pays nothing.

// WebGPU starts a workgroup's memory at zero. Left to the Vulkan driver, that becomes one store for each element,
// which SwiftShader takes seconds to compile. With this, Dawn clears it in a loop, as it does on Metal and Direct3D.
const CLEAR_IN_A_LOOP = 'disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension';

const { dlopen } = process;
process.dlopen = (addon, path, ...rest) => {
  dlopen(addon, path, ...rest);
  if (!path.endsWith('dawn.node')) return;
  const { create, globals } = addon.exports;
  addon.exports = { globals, create: (flags) => create([...flags, CLEAR_IN_A_LOOP]) };
  // Dawn polls its device through the global setImmediate without a pause, which takes a core from the adapter.
  // Limpid imports its own setImmediate, so its timing stays as users have it.
  globalThis.setImmediate = (action, ...values) => setTimeout(action, 1, ...values);
  globalThis.clearImmediate = clearTimeout;
};
