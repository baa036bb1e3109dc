// Strings together pieces of Android's contexts files. `npm run fuzz` is the long run, with fresh seeds.
import fc from "fast-check";
import { expect, test } from "vitest";
import { orNull } from "../../src/base/errors.ts";
import { Source } from "../../src/loader/link/source.ts";
import { brokenAppNeverallow } from "../../src/machine/android/app-neverallows.ts";
import { labelApp, parseAppEntry } from "../../src/machine/android/apps.ts";
import { linesOf } from "../../src/machine/android/files.ts";
import { labelName, NAME_KINDS, parseNameEntry, valueFault } from "../../src/machine/android/names.ts";

const LONG = import.meta.env.MODE === "long";
const OPTIONS = { timeout: LONG ? 3_600_000 : 60_000 };
const runs = (numRuns: number) => (LONG ? { numRuns: Number(process.env.RUNS ?? 20_000) } : { seed: 21, numRuns });

const PIECES = [
  ...[
    "a",
    "a.",
    "*",
    " u:object_r:t:s0",
    " exact",
    " prefix",
    " enum",
    " int",
    " 0x",
    "#",
    "\n",
    " ",
    "\t",
    "\0",
    "é",
    "\u00a0",
  ],
  ...[
    "neverallow ",
    "user=",
    " name=",
    " domain=",
    " levelFrom=",
    " isPrivApp=",
    " constructor=",
    "_app",
    "true",
    "all",
    "(",
    "(a*)*b",
    '""',
  ],
];
const linesIn = (text: string) => linesOf({ source: new Source("contexts", Buffer.from(text)) });

test("any text is read or refused", OPTIONS, () => {
  const text = fc.noBias(fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 14, size: "max" }));
  fc.assert(
    fc.property(text, text, (contents, value) => {
      const lines = linesIn(contents);
      for (const kind of NAME_KINDS) {
        const entries = lines.flatMap((line) => orNull(() => parseNameEntry(kind, line)) ?? []);
        valueFault(entries, "a.a", value);
        expect(orNull(() => labelName(entries, { kind, name: "a.a" }).path) ?? "a.a").toBe("a.a");
      }
      const apps = lines.flatMap((line) => orNull(() => parseAppEntry(line)) ?? []);
      for (const app of apps) orNull(() => brokenAppNeverallow(app, apps));
      expect(labelApp(apps, "a", { uid: 10001 }).context ?? "u:r:").toMatch(/^u:r:/);
    }),
    runs(2000),
  );
});

test("a property's label does not depend on the order of the lines", OPTIONS, () => {
  const name = fc.string({ unit: fc.constantFrom("a", "b", "."), minLength: 1, maxLength: 4 });
  const entries = fc.uniqueArray(fc.tuple(name, fc.constantFrom("exact", "prefix")), {
    selector: String,
    maxLength: 12,
  });
  fc.assert(
    fc.property(entries, name, (pairs, asked) => {
      const lines = pairs.map(([key, match], i) => `${key} u:object_r:t${i}:s0 ${match}`);
      const [forth, back] = [lines, lines.toReversed()].map((each) => {
        const parsed = linesIn(each.join("\n")).map((line) => parseNameEntry("property", line));
        return labelName(parsed, { kind: "property", name: asked }).context;
      });
      // The exact entry, or else the prefixes tried from the whole name down.
      const keys = [[asked, "exact"], ...Array.from(asked, (_, i) => [asked.slice(0, asked.length - i), "prefix"])];
      const index = keys.map((key) => pairs.findIndex((pair) => String(pair) === String(key))).find((i) => i >= 0);
      expect([forth, back]).toEqual(
        Array(2).fill(`u:object_r:${index === undefined ? "default_prop" : `t${index}`}:s0`),
      );
    }),
    runs(500),
  );
});
