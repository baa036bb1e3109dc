// The checks behind socket, bind, listen, accept and connect, for IPv4 and for Unix stream sockets.

import { PROTOCOLS, parseAddress } from "../../../policy/address.ts";
import { hasCapability } from "../../../policy/capabilities.ts";
import { type Context, isBare, sameContext } from "../../../policy/context.ts";
import { formatOrigin, originOf } from "../../../policy/origin.ts";
import { contextFault } from "../../../ss/context.ts";
import { findNetif, findNode, findPort } from "../../../ss/ocontext.ts";
import { type Label, labelOf, type SecurityServer } from "../../../ss/server.ts";
import { Trace } from "../trace.ts";
import { create } from "./files.ts";
import { type File, needOn } from "./walk.ts";

export interface Port {
  readonly protocol: "tcp" | "udp";
  readonly number: number;
}

interface Socket {
  readonly label: Label;
  readonly class: string;
}

/** The kernel's defaults for net.ipv4.ip_unprivileged_port_start and ip_local_port_range. */
const FIRST_UNPRIVILEGED_PORT = 1024;
const EPHEMERAL = [32768, 60999];
const [ANY_ADDRESS, LOOPBACK] = ["0.0.0.0", "127.0.0.1"].map(parseAddress);

function orInitial(trace: Trace, entry: { readonly context: Context } | undefined, sid: string): Label {
  return entry ? labelOf(trace.policy, entry.context) : trace.scope.server.initialLabel(sid);
}

function newSocket(trace: Trace, className: string): Socket {
  const label = trace.newLabel(({ text }) => `label the socket ${text}`, trace.subject, className);
  // A socket nearly always has its maker's context, which is not worth a step.
  if (sameContext(label.context, trace.subject.context)) trace.steps.pop();
  return { label, class: className };
}

/** The kernel lets anybody use a socket that has its own SID. */
function use(trace: Trace, title: string, socket: Socket, ...permissions: string[]): void {
  if (!sameContext(socket.label.context, trace.scope.server.initialLabel("kernel").context))
    trace.need(title, socket.label, socket.class, permissions);
}

function open(trace: Trace, className: string): Socket {
  const socket = newSocket(trace, className);
  trace.need(`create a ${className}`, socket.label, className, ["create"]);
  return socket;
}

export function portLabel(server: SecurityServer, { protocol, number }: { protocol: string; number: number }): Label {
  const entry = findPort(server.policy, PROTOCOLS.get(protocol) ?? 0, number);
  return entry ? labelOf(server.policy, entry.context) : server.initialLabel("port");
}

function usePort(trace: Trace, socket: Socket, { protocol, number }: Port, verb: "bind" | "connect"): void {
  const { policy } = trace;
  const label = portLabel(trace.scope.server, { protocol, number });
  const labelled = (): string => {
    const entry = findPort(policy, PROTOCOLS.get(protocol) as number, number);
    const origin = entry && originOf(policy, entry);
    const ports = entry && entry.low < entry.high ? ` for ${entry.low}-${entry.high}` : "";
    const how = entry
      ? `by the portcon${ports}${origin ? ` (${formatOrigin(origin)})` : ""}`
      : "since no portcon names it";
    return `Port ${number} is ${label.text}, ${how}.`;
  };
  trace.need(`${verb} to ${protocol} port ${number}`, label, socket.class, [`name_${verb}`], {
    source: socket.label,
    port: { protocol, number },
    labelled,
  });
}

export function listenOnPort(trace: Trace, port: Port): void {
  const { protocol, number } = port;
  const socket = open(trace, `${protocol}_socket`);
  use(trace, "bind it", socket, "bind");
  const { live } = trace.scope.machine;
  const [low, high] = live?.sysctl("net/ipv4/ip_local_port_range") ?? EPHEMERAL;
  const [unprivileged] = live?.sysctl("net/ipv4/ip_unprivileged_port_start") ?? [FIRST_UNPRIVILEGED_PORT];
  if (number && (number < low || number > high)) usePort(trace, socket, port, "bind");
  else trace.notes.add(`Ports 0 and ${low} to ${high} are taken to be ephemeral, so their labels do not count.`);
  const node = orInitial(trace, findNode(trace.policy, ANY_ADDRESS), "node");
  trace.need("bind to any IPv4 address", node, socket.class, ["node_bind"], { source: socket.label });
  if (number && number < unprivileged) trace.needCapability(`use a port below ${unprivileged}`, "net_bind_service");
  if (protocol === "tcp") use(trace, "listen and accept", socket, "listen", "accept");
  if (hasCapability(trace.policy, "always_check_network"))
    trace.notes.add("The policy has always_check_network, so each packet that then arrives is checked too.");
}

/** One packet out and one back, with no labels. Most policies have them checked only where the network is labelled. */
function exchangePackets(trace: Trace, { label: source }: Socket): void {
  const { policy } = trace;
  const unlabeled = trace.scope.server.initialLabel("unlabeled");
  const [always, byPeer] = [
    hasCapability(policy, "always_check_network"),
    hasCapability(policy, "network_peer_controls"),
  ];
  if (always) trace.need("send and receive packets", unlabeled, "packet", ["send", "recv"], { source });
  if (!byPeer) trace.need("do without IPsec", unlabeled, "association", ["sendto", "recvfrom"], { source });
  if (!always || !byPeer) return;
  trace.notes.add(
    "The policy has always_check_network. The packets are taken to have no labels, and to go to 127.0.0.1.",
  );
  const [netif, node] = [
    orInitial(trace, findNetif(policy, "lo"), "netif"),
    orInitial(trace, findNode(policy, LOOPBACK), "node"),
  ];
  trace.need("send through the interface", netif, "netif", ["egress"], { source });
  trace.need("send to the address", node, "node", ["sendto"], { source });
  trace.need("the reply comes through the interface", netif, "netif", ["ingress"], { source: unlabeled });
  trace.need("the reply comes from the address", node, "node", ["recvfrom"], { source: unlabeled });
  trace.need("receive from the peer", unlabeled, "peer", ["recv"], { source });
}

export function connectToPort(trace: Trace, port: Port): void {
  const socket = open(trace, `${port.protocol}_socket`);
  use(trace, "connect it", socket, "connect");
  if (port.protocol === "udp") {
    trace.notes.add("The kernel does not check which UDP port a socket connects to.");
    return;
  }
  usePort(trace, socket, port, "connect");
  exchangePackets(trace, socket);
}

const UNIX = "unix_stream_socket";

export function listenOnPath(trace: Trace, path: string): void {
  const socket = open(trace, UNIX);
  use(trace, "bind it", socket, "bind");
  create(trace, path, "sock_file");
  use(trace, "listen and accept", socket, "listen", "accept");
}

/** `lookUp` finds the socket's file, once the kernel comes to it. */
export function connectToPath(trace: Trace, lookUp: () => File, serverAt: (file: File) => Label): void {
  const { policy } = trace;
  const socket = open(trace, UNIX);
  use(trace, "connect it", socket, "connect");
  const file = lookUp();
  needOn(trace, `write to ${file.path}`, file, "write");
  const { label } = newSocket(new Trace(trace.scope, serverAt(file)), UNIX);
  trace.need("connect to the server's socket", label, UNIX, ["connectto"], { source: socket.label });
  if (isBare(label.context) || isBare(socket.label.context)) return;
  // The server's end of the connection gets the client's range.
  const accepted = labelOf(policy, { ...label.context, range: socket.label.context.range });
  const fault = contextFault(policy, accepted.context);
  if (fault)
    trace.steps.push({ kind: "label", title: `label the server's end ${accepted.text}`, label: accepted, fault });
}
