export default function setup(project) {
  project.provide('hasAdapter', false);
  return () =>
    console.warn('\nThese were the quick tests. NO SHADER WAS RUN: "npm test" does that, and all the rest.');
}
