// Keeps the whole app, so that it works with no connection. The build puts `FILES` and `VERSION` before this.
const prefix = `limpid ${registration.scope} `;
const name = prefix + VERSION;

addEventListener('install', (event) => {
  const requests = FILES.map((file) => new Request(file, { cache: 'no-cache' }));
  event.waitUntil(caches.open(name).then((cache) => cache.addAll(requests)));
});

// A new version takes over once every page of the old one is closed, so no page mixes the two.
addEventListener('activate', (event) => {
  const isOld = (key) => key.startsWith(prefix) && key !== name;
  const dropped = caches
    .keys()
    .then((keys) => Promise.all(keys.filter(isOld).map((key) => caches.delete(key))));
  event.waitUntil(dropped.then(() => clients.claim()));
});

addEventListener('fetch', (event) => {
  const kept = caches.match(event.request.url.replace(/\/index\.html(?=$|[?#])/, '/'), {
    cacheName: name,
    ignoreSearch: true,
  });
  event.respondWith(kept.then((response) => response ?? fetch(event.request)));
});
