// These tests install packages from the registry, so `npm test` leaves them to `npm run test:bundlers`.
import suite from '../../vitest.config.js';

export default (context) => {
  const config = suite(context);
  const include = ['test/consumer/bundlers.js'];
  return { ...config, test: { ...config.test, include, testTimeout: 600_000, hookTimeout: 600_000 } };
};
