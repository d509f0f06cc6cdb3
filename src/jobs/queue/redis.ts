// Connections to one Redis server, to a cluster, or to the master that Sentinel names.

import { isIP } from "node:net";
import { Cluster, Redis, type RedisOptions } from "ioredis";
import { REDIS_GROUP_URL } from "../../settings.js";

/** A request's command is given up after this long. Its job is already stored, and is queued later. */
const COMMAND_TIMEOUT_MS = 3000;

interface Node {
  host: string;
  port: number;
}

function nodeAt(address: string, usualPort = 6379): Node {
  const { hostname, port } = new URL(`redis://${address}`);
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port) || usualPort };
}

/** Node sends a server's name (SNI) only when it is told to, and managed services route by it. RFC 6066 forbids an address. */
const tlsFor = ({ host }: Node): { servername?: string } => (isIP(host) ? {} : { servername: host });

/** A worker's connection waits for the server for as long as it takes. A request's must fail at once instead. */
export function connectRedis(url: string, waitsForServer: boolean): Redis | Cluster {
  const options: RedisOptions = {
    // After a failover the old master is a replica, and only a new connection leads to the new one.
    reconnectOnError: ({ message }) => /\b(READONLY|UNBLOCKED)\b/.test(message),
    ...(waitsForServer
      ? { maxRetriesPerRequest: null }
      : { enableOfflineQueue: false, commandTimeout: COMMAND_TIMEOUT_MS }),
  };
  const group = REDIS_GROUP_URL.exec(url);
  if (!group)
    return new Redis(url, url.startsWith("rediss:") ? { ...options, tls: tlsFor(nodeAt(new URL(url).host)) } : options);
  const [, scheme, kind, user = "", secret = "", hosts, name = "", db = 0] = group;
  const nodes = hosts.split(",").map((host) => nodeAt(host, kind === "cluster" ? 6379 : 26379));
  const [username, password] = [user, secret].map((text) => decodeURIComponent(text) || undefined);
  const tls = scheme === "rediss" ? {} : undefined;
  const own = { ...options, username, password, tls };
  // Each server has a name of its own. A cluster's nodes take it from `tls`, and Sentinel's master from `servername`.
  const named = (node: Node) => (tls ? { ...node, ...tlsFor(node), tls: tlsFor(node) } : node);
  const natMap = (address: string) => named(nodeAt(address.replace(/^(.*:.*)(:\d+)$/, "[$1]$2")));
  if (kind === "cluster")
    return new Cluster(nodes.map(named), {
      redisOptions: own,
      natMap,
      enableOfflineQueue: waitsForServer,
      // A certificate is for the node's name, not for its address.
      dnsLookup: (address, done) => done(null, address),
    });
  return new Redis({
    ...own,
    natMap,
    sentinels: nodes,
    name: decodeURIComponent(name),
    db: Number(db),
    sentinelUsername: username,
    sentinelPassword: password,
    // The client has one setting for all Sentinels, so it can name them only if they share a host.
    sentinelTLS: tls && (nodes.every(({ host }) => host === nodes[0].host) ? tlsFor(nodes[0]) : tls),
    enableTLSForSentinelMode: tls !== undefined,
    failoverDetector: true,
  });
}
