// Dawn polls its device through the global setImmediate without a pause, which takes a core from a
// software adapter. Limpid imports its own setImmediate, so its timing stays as users have it.
globalThis.setImmediate = (action, ...values) => setTimeout(action, 1, ...values);
globalThis.clearImmediate = clearTimeout;
