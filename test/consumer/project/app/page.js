'use client';
// Next also builds a client component for the server, so this import reaches both of Limpid's builds.
import '../web/main.js';

export default function Page() {
  return <p>Limpid in a client component</p>;
}
