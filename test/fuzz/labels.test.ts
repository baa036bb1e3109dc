// Strings together pieces of patterns and of login files. `npm run fuzz` is the long run, with fresh seeds.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { createServer, loadPolicy, SsimError } from "../../src/index.ts";
import { Source } from "../../src/loader/link/source.ts";
import { labelPath } from "../../src/machine/file-contexts/lookup.ts";
import { parseFileContexts, parseSubstitutions } from "../../src/machine/file-contexts/read.ts";
import { folderWith, policyText } from "../support.ts";

const LONG = import.meta.env.MODE === "long";
const OPTIONS = { timeout: LONG ? 3_600_000 : 60_000 };
const runs = (numRuns: number) => (LONG ? { numRuns: Number(process.env.RUNS ?? 20_000) } : { seed: 11, numRuns });
const textOf = (pieces: string[], maxLength: number) =>
  fc.noBias(fc.string({ unit: fc.constantFrom(...pieces), maxLength, size: "max" }));

const PATTERN_PIECES =
  String.raw`a a a / / . .* (a) (a|) (a*) ( ) ) [ ] [^ - ^ $ | * + ? { } {2} {0} {2,} {65535} , \ \\ \1 \g{ \g-1
  \k<n> \k< (?<n> (?<n>a) (?P (?| (?> (?= (?! (?<= (?<! (?i) (?x) (?J) (?# (?( (* # \Q \E \x \x{ \o{ \c \p \p{ \pL \R \N \K \b \W
  [: :] [[:alpha:]] [[:<:]] 0 99999999999 é __proto__ constructor`.split(/\s+/);

test("a pattern gives a label, or a refusal with its line", OPTIONS, () => {
  const paths = ["/", "/a", "/aa/a", "/é"];
  const substitutions = textOf(["/a", "/", " ", "\n", "#", "\0"], 6);
  fc.assert(
    fc.property(textOf(PATTERN_PIECES, 8), fc.constantFrom(...paths), substitutions, (pattern, path, subs) => {
      const entries = parseFileContexts(new Source("fuzz", Buffer.from(`/${pattern} u:r:t:s0`)));
      try {
        const { context, matches } = labelPath({ entries, substitutions: [parseSubstitutions(subs)] }, path);
        expect(context).toBe(matches.length ? "u:r:t:s0" : null);
      } catch (error) {
        if (!(error instanceof SsimError)) throw error;
        expect(error.place).toEqual({ file: "fuzz", line: 1 });
      }
    }),
    runs(3000),
  );
});

const LOGIN_FILES = {
  seusers: ["me:u:s0", "%ops:v", "__default__:u:s0-s1:c0"],
  "logins/me": ["*:u:s1", "sshd:v:s0"],
  "contexts/users/u": ["r:a_t other_r:b_t:s0"],
  "contexts/default_contexts": ["r:a_t:s0 r:b_t"],
  "contexts/failsafe_context": ["r:b_t:s0"],
  "contexts/default_type": ["r:b_t"],
};
const LOGIN_PIECES = [..."\n\n\n\n\r\t :#%*-,./\\\0é1", "..", "s1", "c0", "SystemHigh", "__proto__", "a".repeat(300)];

test("any login files give a valid context, or a step that says why not", OPTIONS, () => {
  const names = Object.keys(LOGIN_FILES);
  const folder = folderWith({ "policy.conf": policyText(), ...Object.fromEntries(names.map((name) => [name, ""])) });
  const server = createServer(loadPolicy(folder));
  const texts = Object.values(LOGIN_FILES).map((lines) => textOf([...LOGIN_PIECES, ...Array(6).fill(lines).flat()], 5));
  const request = fc.record({ role: fc.constantFrom(undefined, "r"), service: fc.constantFrom(undefined, "sshd") });
  fc.assert(
    fc.property(fc.tuple(...texts), request, (files, more) => {
      for (const [i, text] of files.entries()) writeFileSync(join(folder, names[i]), text);
      const { context, steps } = server.login({ login: "me", from: "u:r:a_t:s0", groups: ["ops"], ...more });
      expect(steps.at(-1)?.taken).toBe(context !== null);
      if (context) expect(context).toMatch(/^[uv]:(other_)?r:[ab]_t:s[01]\S*$/);
    }),
    runs(300),
  );
});
