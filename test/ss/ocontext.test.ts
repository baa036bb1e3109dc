import { expect, test } from "vitest";
import { findFs, findGenfs, findNetif, fsLabeling } from "../../src/ss/ocontext.ts";
import { answerLine, labelledText, policyFor, policyFromText } from "../support.ts";

const SIDS = "kernel security unlabeled fs file file_labels init any_socket port netif netmsg node".split(" ");
const TEXT = labelledText(`sid unlabeled @unlabeled sid port @port sid netif @netif sid node @node
fs_use_xattr ext4 @disk; fs_use_task pipefs @pipe;
genfscon proc /net/stat -d @stat
genfscon proc / @proc
genfscon proc /net @net
genfscon sysfs /only @sys
portcon tcp 80 @http
portcon tcp 10-100 @low
netifcon eth0 @eth @packet
nodecon 10.0.0.0 255.0.0.0 @lan
nodecon 10.1.2.3 255.255.255.255 @host
nodecon 2001:db8:: ffff:ffff:: @six
ibpkeycon fe80:: 5-7 @key
ibendportcon mlx 1 @end`).replace("sid kernel\n", SIDS.map((name) => `sid ${name}\n`).join(""));

test.each([
  ["port tcp 80", "http"],
  ["port tcp 10", "low"],
  ["port tcp 100", "low"],
  ["port tcp 9", "port"],
  ["port tcp 101", "port"],
  ["port udp 80", "port"],
  ["netif eth0", "eth"],
  ["netif eth1", "netif"],
  ["node 10.1.2.3", "host"],
  ["node 10.1.2.4", "lan"],
  ["node 11.1.2.3", "node"],
  ["node 2001:db8::1", "six"],
  ["node a01:203::", "node"],
  ["genfs proc /net/stat/x dir", "stat"],
  ["genfs proc /net/stat file", "net"],
  ["genfs proc /network file", "net"],
  ["genfs proc ///net file", "net"],
  ["genfs proc /x/net file", "proc"],
  ["genfs proc /only file", "proc"],
  ["fs_use ext4", "disk"],
  ["fs_use pipefs", "pipe"],
  ["fs_use proc", "proc"],
  ["fs_use sysfs", "unlabeled"],
  ["ibpkey fe80:: 5", "key"],
  ["ibpkey fe80:: 7", "key"],
  ["ibpkey fe80:: 4", "unlabeled"],
  ["ibpkey fe80:: 8", "unlabeled"],
  ["ibpkey fe81:: 5", "unlabeled"],
  ["ibendport mlx 1", "end"],
  ["ibendport mlx 2", "unlabeled"],
  ["ibendport other 1", "unlabeled"],
])("%s is labelled %s_t", (question, type) => {
  expect(answerLine(policyFromText("test.conf", TEXT), question).split(":")[2]).toBe(`${type}_t`);
});

test("a file system without fs_use takes the genfscon for its root directory", () => {
  const policy = policyFromText(
    "test.conf",
    labelledText("fs_use_trans tmpfs @x;\ngenfscon dirs / -d @x\ngenfscon files / -- @x"),
  );
  expect(["tmpfs", "dirs", "files"].map((name) => fsLabeling(policy, name).behavior)).toEqual([
    "transition",
    "genfs",
    "none",
  ]);
});

const withEntries = (rules, ocontexts) => ({ ...policyFor(rules), ocontexts });

test.each([
  ["eth*", "eth", true],
  ["eth*", "eth10", true],
  ["eth**", "eth", true],
  ["eth?", "eth0", true],
  ["eth?", "eth", false],
  ["eth?", "eth10", false],
  ["*ab", "aaab", true],
  ["*ab", "aaba", false],
  ["e*h*0", "ethh00", true],
  ["eth", "xeth", false],
  ["a*a", "a", false],
])("the pattern %s matches %s: %s, and only under its capability", (name, text, matches) => {
  const lists = { netifs: [{ name }], genfs: [{ fstype: "proc", path: `/${name}`, tclass: 0 }] };
  const wild = withEntries("policycap netif_wildcard; policycap genfs_seclabel_wildcard;", lists);
  expect([findNetif(wild, text), findGenfs(wild, "proc", `/${text}`, 1)].map(Boolean)).toEqual([matches, matches]);
  const exact = withEntries("", lists);
  expect([findNetif(exact, text), findGenfs(exact, "proc", `/${text}`, 1)]).toEqual([undefined, undefined]);
});

test("a device is found by its name, and the first of two equally long genfscon paths wins", () => {
  const fs = [{ name: "03:01" }, { name: "03:02" }];
  const genfs = [1, 0].map((tclass) => ({ fstype: "proc", path: "/a", tclass }));
  const policy = withEntries("", { fs, genfs });
  expect([findFs(policy, "03:02"), findFs(policy, "03:03"), findGenfs(policy, "proc", "/a", 1)]).toEqual([
    fs[1],
    undefined,
    genfs[0],
  ]);
});
