import { expect, test } from "vitest";
import { ask } from "../support.ts";
import { cil, READ, RULE } from "./cil-support.ts";

const steps = (count: number, make: (own: number, previous: number) => string) =>
  Array.from({ length: count }, (_, i) => make(i + 1, i)).join("\n");
/** `body`, `times` to the power of `depth` times over. */
const called = (body: string, depth: number, times = 2) =>
  `(macro m0 () ${body}) ${steps(depth, (own, previous) => `(macro m${own} () ${`(call m${previous})`.repeat(times)})`)} (call m${depth})`;
const inherited = (depth: number) =>
  `(block t0 (blockabstract t0) (type t)) ${steps(
    depth,
    (own, previous) =>
      `(block t${own} (blockabstract t${own}) (block l (blockinherit t${previous})) (block r (blockinherit t${previous})))`,
  )}`;

test.each([
  ["calls", called(RULE.repeat(100), 9, 10), /more than 2000000 statements/],
  ["inheritance", inherited(40), /more than 2000000 statements/],
  ["plain text", "(a) ".repeat(2_000_001), /more than 2000000 statements/],
  ["blocks", inherited(16), /more than 250000 statements that declare/],
  ["long statements", called(`(typeattributeset x (${"a_t ".repeat(10_000)}))`, 12), /more than 20000000 words/],
  ["deny rules", called(`${RULE} (deny b_t f_t ${READ})`.repeat(200), 2, 10), /comparisons/],
  [
    "transitions",
    `${steps(3000, (own) => `(type t${own})`)} (typeattribute x) (typeattributeset x (all)) (typechange x x file f_t)`,
    /more than 5000000 pairs/,
  ],
  ["a chain of calls", called(RULE, 101, 1), /more than 100 deep/],
  [
    "a chain of named values",
    `(categoryset v0 (c0)) ${steps(5000, (own, previous) => `(categoryset v${own} (v${previous}))`)} (sensitivitycategory s0 v5000)`,
    /nested more than 200 deep/,
  ],
])("too much is refused with a place: %s", (_, text, reason) => {
  expect(() => cil(text)).toThrow(new RegExp(`test\\.cil:\\d+.*${reason.source}`));
});

test("sets that double at each step do not grow", () => {
  const permissions = `(classpermission p0) (classpermissionset p0 ${READ}) (allow a_t f_t p30)
    ${steps(30, (own, previous) => `(classpermission p${own}) ${`(classpermissionset p${own} p${previous})`.repeat(2)}`)}`;
  const categories = `(macro m0 ((categoryset c)) (userlevel u (s0 c))) (call m50 ((c0)))
    ${steps(50, (own, previous) => `(macro m${own} ((categoryset c)) (call m${previous} ((c c))))`)}`;
  expect(ask(cil(permissions), "a_t f_t file read").allowed).toBe(true);
  expect(cil(categories).users.get("u").defaultLevel.categories.size).toBe(1);
});

test("a long chain of optionals falls, whichever way it is written", () => {
  const chain = steps(2000, (own, previous) => `(optional o${own} (type t${own}) (roletype r t${previous}))`);
  for (const text of [chain, chain.split("\n").reverse().join("\n")])
    expect(cil(text).droppedOptionals).toHaveLength(2000);
});
