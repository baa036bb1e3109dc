import { expect, test } from "vitest";
import { resolvePeer } from "../../src/ss/peer.ts";
import { serverFor } from "../support.ts";

test("a packet's two labels resolve as in net_peersid_resolve", () => {
  const server = serverFor();
  const [low, high, ipsec] = ["u:r:a_t:s0", "u:r:a_t:s1", "u:r:b_t:s0"].map((text) => server.label(text));
  for (const [labels, peer, mls = true] of [
    [{}, { kind: "no-label" }],
    [{ netlabel: low }, { kind: "netlabel-only", label: low }],
    [{ ipsec }, { kind: "ipsec-only", label: ipsec }],
    [
      { netlabel: high, isFallback: true, ipsec },
      { kind: "fallback", label: ipsec },
    ],
    [
      { netlabel: low, ipsec },
      { kind: "same-range", label: ipsec },
    ],
    [
      { netlabel: high, ipsec },
      { kind: "different-ranges", netlabel: high, ipsec },
    ],
    [{ netlabel: low, ipsec }, { kind: "no-mls" }, false],
  ])
    expect(resolvePeer({ ...server.policy, mls }, labels)).toEqual(peer);
});
