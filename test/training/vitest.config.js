// These tests need PyTorch, so `npm test` leaves them to `npm run test:trainer`. They need no build and no GPU.
import suite from '../../vitest.config.js';

export default (context) => {
  const config = suite(context);
  const include = ['test/training/trainer.js'];
  return { ...config, test: { ...config.test, include, globalSetup: undefined, testTimeout: 600_000 } };
};
