// The queue on a real Redis cluster, and through failovers, all on loopback.
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { Redis } from 'ioredis';
import { describe, expect, test } from 'vitest';
import { freePort, hasRedis, startRedis } from '../../scripts/redis.js';
import { afterTest, expectAsLocal, fleets, SLOW, start, TV, until } from '../support/fleet.js';
import { scratchFolder } from '../support/pictures.js';

const path = scratchFolder();
const fleet = fleets(path);
const SLOTS = 16384;
const QUICK_SYNC = ['--repl-diskless-sync-delay', 0];

async function server(...flags) {
  const port = await freePort();
  mkdirSync(path(`redis${port}`), { recursive: true });
  const redis = await startRedis(path(`redis${port}`), port, ...QUICK_SYNC, ...flags);
  const client = new Redis(port, '127.0.0.1').on('error', () => {});
  afterTest(redis.kill, () => client.disconnect());
  return { ...redis, client };
}

async function clusterNode() {
  const bus = await freePort();
  return {
    bus,
    ...(await server('--cluster-enabled', 'yes', '--cluster-port', bus, '--cluster-node-timeout', 2000)),
  };
}

const isUp = async ({ client }) => (await client.cluster('INFO')).includes('cluster_state:ok');
const isInSync = async ({ client }) => (await client.info()).includes('master_link_status:up');
const meet = (node, { port, bus }) => node.client.cluster('MEET', '127.0.0.1', port, bus);

async function cluster(count) {
  const nodes = [];
  for (let i = 0; i < count; i++) {
    const node = await clusterNode();
    const [first, next] = [i, i + 1].map((n) => Math.floor((n * SLOTS) / count));
    await node.client.cluster('ADDSLOTSRANGE', first, next - 1);
    for (const other of nodes) await meet(node, other);
    nodes.push(node);
  }
  for (const node of nodes) await until(() => isUp(node));
  return nodes;
}

/** An address that can be pointed at another server, as a name in DNS can. Open connections stay where they are. */
async function movableAddress(port) {
  const address = { port };
  const proxy = createServer((near) => {
    const far = connect(address.port, '127.0.0.1');
    for (const socket of [near, far])
      socket.on('error', () => {}).on('close', () => (socket === near ? far : near).destroy());
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  afterTest(() => void proxy.close());
  return Object.assign(address, { url: `redis://127.0.0.1:${proxy.address().port}` });
}

const workerAt = ({ root }, { url }, ...flags) =>
  start(['worker', '--queue', url, '--threads', '1', ...flags], { cwd: root });
const submitAt = ({ root }, { url }, args) => start([...args, '--queue', url], { cwd: root });

describe.runIf(hasRedis).concurrent('with Redis', () => {
  test('outside a cluster, the keys keep the names under which released versions queued their batches', async () => {
    const it = await fleet('names', 1);
    const command = it.submit(...TV);
    await until(() => command.stderr.includes('waiting for a worker'));
    const ids = await it.connection.lrange('bull:limpid:wait', 0, -1);
    expect(await it.connection.keys('*')).toEqual(
      expect.arrayContaining(['bull:limpid:meta', `bull:limpid:${ids[0]}`]),
    );
    it.worker();
    expect(await command.ended).toBe(0);
    expect(await it.connection.zrange('bull:limpid:completed', 0, -1)).toEqual(ids);
  });

  test('a cluster of one node works, and one without slots or with a database number is an error', async () => {
    const it = await fleet('alone', 2);
    const [[node], bare] = await Promise.all([cluster(1), clusterNode()]);
    const worker = workerAt(it, node);
    expect(await submitAt(it, node, TV).ended).toBe(0);
    await expectAsLocal(it, TV);
    worker.child.kill('SIGTERM');
    expect(await worker.ended).toBe(0);
    for (const [url, remedy] of [
      [`${node.url}/3`, 'leave the number out'],
      [bare.url, 'every slot has a node'],
    ]) {
      const refused = submitAt(it, { url }, TV);
      expect([await refused.ended, refused.stderr]).toEqual([1, expect.stringContaining(remedy)]);
    }
  });

  test("a cluster is reached through any node, and a batch outlasts the death of the queue's node", async () => {
    const it = await fleet('cluster', 3);
    const nodes = await cluster(3);
    const args = TV.map((arg) => (arg === 'out' ? 'first' : arg));
    const commands = nodes.map((node) => submitAt(it, node, args));
    await until(() => commands.every(({ stderr }) => stderr.includes('waiting for a worker')));
    const sizes = await Promise.all(nodes.map(({ client }) => client.dbsize()));
    expect(sizes.filter(Boolean)).toHaveLength(1);
    const home = nodes[sizes.findIndex(Boolean)];
    const worker = workerAt(it, home, '--stall-seconds', '5');
    expect(await Promise.all(commands.map(({ ended }) => ended))).toEqual([0, 0, 0]);
    expect(worker.stdout.match(/^first/gm)).toHaveLength(3);

    const replica = await clusterNode();
    for (const node of nodes) await meet(replica, node);
    const id = await home.client.cluster('MYID');
    await until(() => replica.client.cluster('REPLICATE', id).catch(() => false));
    await until(() => isInSync(replica));
    for (const { client } of nodes)
      await until(async () => (await client.cluster('REPLICAS', id)).length > 0);
    const command = submitAt(it, home, SLOW);
    await until(() => worker.stdout.includes('out/'));
    await home.kill();
    expect(await command.ended).toBe(0);
    await expectAsLocal(it, SLOW);
    worker.child.kill('SIGTERM');
    expect(await worker.ended).toBe(0);
  });

  test('when the primary becomes a replica, everyone says so once and finds the new primary', async () => {
    const it = await fleet('failover', 2);
    const old = await server();
    const heir = await server('--replicaof', '127.0.0.1', old.port);
    await until(() => isInSync(heir));
    const address = await movableAddress(old.port);
    const worker = workerAt(it, address);
    await until(async () => (await old.client.info()).includes('blocked_clients:1'));
    await heir.client.replicaof('NO', 'ONE');
    await old.client.replicaof('127.0.0.1', heir.port);
    const command = submitAt(it, address, TV);
    await until(() => command.stderr.includes('read-only replica'));
    address.port = heir.port;
    expect(await command.ended).toBe(0);
    await expectAsLocal(it, TV);
    for (const { stderr } of [worker, command]) {
      expect(stderr.match(/Redis at.*/g)).toEqual([expect.stringContaining('read-only replica')]);
      expect(stderr).not.toMatch(/READONLY|UNBLOCKED/);
    }
  });
});
