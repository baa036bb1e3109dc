// The expected values are from the policies that secilc 3.11 makes of the same text.
import fc from "fast-check";
import { expect, test } from "vitest";
import { answerLine, ask } from "../support.ts";
import { cil, GONE, READ, RULE } from "./cil-support.ts";

const reads = (text: string, source = "a_t") => ask(cil(text), `${source} f_t file read`).allowed;
const fileNames = (text: string) => cil(text).filenameTransitions.map(({ name }) => name);
const named = (name: string) => `(typetransition a_t f_t file ${name} g_t)`;

test.each([
  [`(macro m ((name leaf)) ${named('"leaf"')}) (call m ("x"))`, "x"],
  [`(macro m ((name a)) ${named("a")}) (macro outer ((name b)) (call m ("b"))) (call outer (x))`, "x"],
  [`(macro m () ${named("leaf")}) (macro outer ((name leaf)) (call m)) (call outer (x))`, "leaf"],
  [`(macro m ((name leaf))) (in m ${named("leaf")}) (call m (x))`, "leaf"],
])("%s names the file %s", (text, name) => {
  expect(fileNames(text)).toEqual([name]);
});

test.each([
  [
    "of two inherited macros, the one written first wins",
    `(block one (blockabstract one) (macro m () ${RULE})) (block two (blockabstract two) (macro m ()))
     (block b (blockinherit two) (blockinherit one) (call m))`,
    true,
  ],
  [
    "an in's tunables are those of the place where it stands",
    `(block b (tunable on false)) (in b (tunableif on (true ${RULE})))`,
    true,
  ],
  [
    "a written-out argument is read inside the macro",
    `(macro m ((class process) (classpermission c)) (allow a_t f_t c)) (call m (file (process (read))))`,
    true,
  ],
  [
    "an argument that is not used drops no optional",
    `(macro m ((classpermission c)) ${RULE}) (optional o (call m ((gone (read)))))`,
    true,
  ],
  ["self in a rangetransition drops an optional", `(optional o ${RULE} (rangetransition a_t self file lr))`, false],
  [
    "a classcommon goes with its optional",
    `(optional o ${GONE} (classcommon file io)) (optional uses ${RULE} (allow a_t f_t (file (lock))))`,
    false,
  ],
  [
    "an alias follows its name once an optional is dropped",
    `(block b (optional o ${GONE} (type a_t)) (typealias x) (typealiasactual x a_t)) (allow b.x f_t ${READ})`,
    true,
  ],
  [
    "what 'in after' declares in a macro hides a name at the macro's home",
    `(block home (type t) (macro m () (allow t f_t ${READ}))) (in after home.m (typealias t) (typealiasactual t a_t))
     (block b (call home.m))`,
    true,
  ],
])("%s", (_, text, allowed) => {
  expect(reads(text)).toBe(allowed);
});

test("a second mls statement changes nothing", () => {
  expect(cil("(mls false)").mls).toBe(true);
});

test.each([
  ["(macro m () (userlevel u (s0 (c0)))) (call m) (userlevel u low)", 0],
  ["(tunableif on (true (userlevel u (s0 (c0))))) (userlevel u low)", 1],
  ["(block b) (in b (userlevel u (s0 (c0)))) (in b (userlevel u low))", 1],
])("the last userlevel in secilc's order wins: %s", (text, categories) => {
  expect(cil(text).users.get("u").defaultLevel.categories.size).toBe(categories);
});

test("of two kinds of fsuse for one file system, the kernel finds trans before task", () => {
  const { ocontexts, warnings } = cil("(fsuse task ext4 k) (fsuse trans ext4 k2)");
  expect([ocontexts.fsUses.map(({ behavior }) => behavior), warnings]).toEqual([["transition"], []]);
});

test("a genfscon in a macro loses its kind of file, with a warning", () => {
  const { ocontexts, warnings } = cil("(macro m () (genfscon proc / file k)) (call m)");
  expect([ocontexts.genfs[0].tclass, warnings]).toEqual([0, [expect.stringContaining("loses the kind of file")]]);
});

test("an expression over an inherited class map gets a warning, and a plain list does not", () => {
  const warningsFor = (permissions: string) =>
    cil(`(block t (blockabstract t) (classmap cm (one two)) (classmapping cm one ${READ}) (classmapping cm two (file (write))))
      (block b (blockinherit t) (allow a_t f_t (cm ${permissions})))`).warnings;
  expect([warningsFor("(one)"), warningsFor("(not (two))")]).toEqual([[], [expect.stringContaining("miscounts")]]);
});

test("quotes around any words change nothing", () => {
  const text = `(macro m ((type d) (name n)) (allow d self (file (not (write)))) (typetransition d f_t file n g_t))
    (block b (optional o (booleanif (not p) (true (allow a_t f_t (file (all))))) (call m (a_t leaf))))`;
  const questions = ["access u:r:a_t:s0 u:r:a_t:s0 file", "create u:r:a_t:s0 u:object_r:f_t:s0 file leaf"];
  fc.assert(
    fc.property(fc.infiniteStream(fc.boolean()), (quoted) => {
      const policy = cil(text.replace(/\w+/g, (word) => (quoted.next().value ? `"${word}"` : word)));
      expect([...questions.map((line) => answerLine(policy, line)), ...policy.warnings]).toEqual([
        "allowed { getattr ioctl read } auditallow { } dontaudit { }",
        "u:object_r:g_t:s0",
      ]);
    }),
    { seed: 1, numRuns: 40 },
  );
});
