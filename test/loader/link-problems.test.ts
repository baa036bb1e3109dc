import { expect, test } from "vitest";
import { SsimError } from "../../src/base/errors.ts";
import { locateError, Problems } from "../../src/loader/link/problems.ts";
import { Source, SourceMap } from "../../src/loader/link/source.ts";
import { CIL_BASE, policyFor, policyFromText } from "../support.ts";

const sourceOf = (text, file = "x") => new Source(file, Buffer.from(text));
const lines = (count, each) => Array.from({ length: count }, (_, i) => each(i)).join("\n");

test.each([
  [
    "the subject, as a whole word",
    "first\nallow\tab a-b a;\nlast",
    6,
    { subject: "a" },
    ["x:2:14: bad", "    2 | allow ab a-b a;", "      |              ^"],
  ],
  [
    "a subject with punctuation",
    "say axb a.b",
    0,
    { subject: "a.b" },
    ["x:1:9: bad", "    1 | say axb a.b", "      |         ^^^"],
  ],
  [
    "a suggestion",
    "tpye x",
    0,
    { subject: "tpye", suggestion: "type" },
    ["x:1:1: bad", "    1 | tpye x", "      | ^^^^ did you mean 'type'?"],
  ],
  [
    "the first word, if the subject is not there",
    "\n a.b-c d",
    2,
    { subject: "gone" },
    ["x:2:2: bad", "    2 |  a.b-c d", "      |  ^^^^^"],
  ],
  ["one character, if there is no word", "é {a}", 3, {}, ["x:1:3: bad", "    1 | é {a}", "      |   ^"]],
  ["the end of the text", "a\nbc\n", 5, {}, ["x:2:4: bad", "    2 | bc", "      |    ^"]],
  [
    "a window of a long line",
    `${"-".repeat(199)} ${"w".repeat(60)}`,
    200,
    {},
    ["x:1:201: bad", `    1 | ${"-".repeat(69)} ${"w".repeat(30)}`, `      | ${" ".repeat(70)}${"^".repeat(40)}`],
  ],
])("an error shows %s", (_, text, offset, details, message) => {
  expect(locateError(sourceOf(text), offset, new SsimError("bad", details)).message.split("\n")).toEqual(message);
});

test("an error in a macro names the call", () => {
  expect(() =>
    policyFromText(
      "test.cil",
      `${CIL_BASE}(macro m ()\n(typetransition a_t f_t file b_t))\n(typetransition a_t f_t file g_t)\n(call m)`,
    ),
  ).toThrow(/^test\.cil:7:.*conflicting[\s\S]*\n {8}from test\.cil:9/);
});

test.each([
  [1, 1, /\^$/],
  [2, 2, /\n2 errors$/],
  [19, 19, /\n19 errors$/],
  [30, 20, /\nstopped after 20 errors$/],
])("of %i mistakes, %i are reported", (count, reported, ending) => {
  const load = () => policyFor(lines(count, () => "allow a_t zzzzzz:file read;"));
  expect(load).toThrow(ending);
  expect(load).toThrow(new RegExp(`^(test\\.conf:\\d+:11: unknown type.*\\n.*\\n.*\\n?){${reported}}[^:]*$`));
});

test("warnings stop at twenty, and a fault in ssim is not taken for the author's", () => {
  const problems = new Problems(new SourceMap());
  for (let i = 0; i < 30; i++) problems.warn(0, `w${i}`);
  expect(problems.warnings.slice(19)).toEqual(["w19", "further warnings are left out"]);
  expect(() => problems.attempt(0, () => JSON.parse("{"))).toThrow(SyntaxError);
});

test("lines are counted rightly, in whatever order they are asked for", () => {
  const source = sourceOf(lines(1000, () => "abc"));
  const asked = [700, 1, 256, 257, 258, 513, 1000, 512];
  for (const column of [0, 3]) expect(asked.map((line) => source.lineAt(4 * (line - 1) + column))).toEqual(asked);
});

test("an origin leads to its file and its calls, also in a later map, and is a module's if its outermost call is", () => {
  const earlier = new SourceMap();
  const macros = earlier.add(sourceOf("a\nb", "macros"));
  const inBase = earlier.derive(macros.base, macros.base + 2, "m");
  const map = new SourceMap(earlier);
  map.startAddOns();
  const module = map.add(sourceOf("\n\ncall", "module"));
  map.startAddOns();
  const inner = map.derive(macros.base + 2, map.derive(macros.base, module.base + 2, "outer"), "inner");
  expect([macros.base + 3, module.base, inBase, inner].map((origin) => map.locate(origin))).toEqual([
    { file: "macros", line: 2 },
    { file: "module", line: 1 },
    { file: "macros", line: 2, via: [{ name: "m", file: "macros", line: 1 }] },
    {
      file: "module",
      line: 3,
      via: [
        { name: "outer", file: "macros", line: 1 },
        { name: "inner", file: "macros", line: 2 },
      ],
    },
  ]);
  expect([macros.base, inBase, module.base, inner].map((origin) => map.isAddOn(origin))).toEqual([
    false,
    false,
    true,
    true,
  ]);
});
