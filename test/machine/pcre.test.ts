// Every row was held against pcre2test 10.42, with the anchors and the option that libselinux adds.
import fc from "fast-check";
import { expect, test } from "vitest";
import { isOrdinary, leadingText, readPattern } from "../../src/machine/file-contexts/pattern.ts";
import { Matcher } from "../../src/machine/file-contexts/pcre/match.ts";
import { assemble } from "../../src/machine/file-contexts/pcre/program.ts";
import { PatternError } from "../../src/machine/file-contexts/pcre/syntax.ts";

const r = String.raw;

function matches(pattern: string, text: string) {
  const read = readPattern(pattern);
  if (read instanceof PatternError) throw read;
  return new Matcher(text, 1e6).test(assemble(read));
}

const MEANINGS: [pattern: string, hits: string[], misses: string[]][] = [
  [".", ["\n", "\xe9"], ["", "\xc3\xa9"]],
  ["a", ["a", "a\n"], ["a\n\n", "ba"]],
  ["a|b|c", ["ax", "xbx", "xc"], ["xa", "cx"]],
  [r`a\z`, ["a"], ["a\n", "az"]],
  [r`\Aa\Z\n`, ["a\n"], ["AaZ\n"]],
  [r`a\b.\Bc`, [], ["a-c", "abc"]],
  [r`a\b-\B-`, ["a--"], []],
  ["[[:<:]]a[[:>:]].*", ["a-"], ["ab"]],
  ["[[:punct:]]+", ["-_~"], ["p", "\xa1"]],
  ["[[:^alpha:][:upper:]]", ["1", "A", "\xe9"], ["a"]],
  ["[]x]+", ["]x"], ["y"]],
  ["[^]x]", ["y"], ["]"]],
  [r`[a\-z][b-]`, ["--", "zb"], ["bb"]],
  [r`[\b\Q^]\E]`, ["\b", "^", "]"], ["b"]],
  [r`\Qv1.0\E+`, ["v1.00"], ["v1x0"]],
  [r`\x41\x{42}\103\o{104}\cJ\e\a`, ["ABCD\n\x1b\x07"], []],
  [r`\s`, ["\v"], ["\xa0", "\x85"]],
  [r`\h\v`, ["\xa0\x85", "\t\n"], ["h\v"]],
  [r`\w\D`, ["_\xe9"], ["\xe9a", "a1"]],
  [r`\R\N`, ["\r\na", "\na"], ["\r\n"]],
  [r`\p{Lu}\PL`, ["\xc91"], ["a1", "Aa"]],
  [r`a\Kb`, ["ab"], ["aKb"]],
  ["a(?i)b[c-d]", ["aBD"], ["Abc"]],
  [r`(?i)\xe9`, ["\xe9"], ["\xc9"]],
  ["(a(?i)b|c)d", ["aBd", "Cd"], ["abD"]],
  ["(?i:a)b", ["Ab"], ["AB"]],
  ["(?-s).", ["a"], ["\n"]],
  [r`(?m)a$\n^b`, ["a\nb"], []],
  ["(?x)a b +(?#c)", ["abb"], ["a b"]],
  ["a{2,3}", ["aa", "aaa"], ["a", "aaaa"]],
  ["(ab){2,}", ["abab", "ababab"], ["ab"]],
  ["(ab){0,2}c{0}", ["", "abab"], ["ababab", "c"]],
  ["a{b}", ["a{b}"], []],
  ["[0-9]++0", [], ["10"]],
  ["(?>a|ab)c", ["ac"], ["abc"]],
  ["(?>a+?)a", ["aa"], ["aaa"]],
  ["(?U)(?>a+)a", ["aa"], ["aaa"]],
  ["(?>(ab)*?)ab", ["ab"], ["abab"]],
  ["(?>(|a)*)", [""], ["a"]],
  ["(a*)*b", ["aab", "b"], ["aa"]],
  ["(?!ab)a.", ["ac"], ["ab"]],
  ["(?=ab)a.", ["ab"], ["ac"]],
  [".*(?<=a|bc)", ["a", "abc"], ["c", ""]],
  [".*(?<!bc)", ["c"], ["bc"]],
  [r`(a|b)\1`, ["aa", "bb"], ["ab"]],
  [r`(a)?b\1`, ["aba"], ["b"]],
  [r`(?:(a)|b)+\1`, ["aba"], ["ab"]],
  [r`(?:(a)x|ay)\1`, ["axa"], ["aya"]],
  [r`(a)(?i)\g{-1}`, ["aA"], ["AA"]],
  [r`(?|(a)|(b))\1`, ["bb"], ["ba"]],
  [r`(?J)(?:(?<n>a)|(?<n>b))\k<n>`, ["aa", "bb"], ["ba"]],
  [r`(a)\11`, ["a\t"], ["aa1"]],
];

test.each(MEANINGS)("%s", (pattern, hits, misses) => {
  expect([...hits, ...misses].filter((text) => matches(pattern, text))).toEqual(hits);
});

const INVALID = [
  ["(a", "a ( is not closed"],
  ["a)", "a ) has no ("],
  ["[a", "a [ is not closed"],
  ["*a", "a repeat follows nothing"],
  ["a**", "a repeat follows nothing"],
  ["a{2,1}", "run backwards"],
  ["a{65536}", "above 65535"],
  ["[b-a]", "runs backwards"],
  [r`[\d-z]`, "a range starts at a class"],
  ["[:digit:]", "goes inside a class"],
  ["[[:letter:]]", "no class [:letter:]"],
  [r`\y`, r`\y means nothing`],
  [r`\u00e9`, r`\u means nothing`],
  [r`\x{100}`, "more than one byte"],
  [r`(a)\2`, "is to no group"],
  ["(?<n>a)(?<n>b)", "two groups are named n"],
  ["(?z)", "no known option"],
  [`${"(".repeat(251)}${")".repeat(251)}`, "more than 250 deep"],
];

test.each(INVALID)("%s is not valid", (pattern, reason) => {
  expect(readPattern(pattern)).toMatchObject({ isInvalid: true, reason: expect.stringContaining(reason) });
});

test.each([
  ["(a(?1)?)", "a call of a group"],
  ["(a)?(?(1)b|c)", "a conditional group"],
  ["a(*COMMIT)b", "(*VERB)"],
  [r`\X`, r`\X`],
  [r`\p{Latin}`, "the property Latin"],
  ["(?<=a?)b", "no fixed length"],
  [r`(a|b\1)+`, "within its own group"],
  ["((ab){200}){200}", "PCRE2's limit"],
])("%s is refused, though some PCRE2 may take it", (pattern, reason) => {
  expect(readPattern(pattern)).toMatchObject({ isInvalid: false, reason: expect.stringContaining(reason) });
});

test("a pattern on which releases of PCRE2 may differ says so", () => {
  expect(["a{,2}", "b+(a)?+.", "b(a)?+.", "b+(a)++"].map(readPattern)).toMatchObject([
    { doubt: expect.stringContaining("{,2} is taken as text") },
    { doubt: expect.stringContaining("possessive") },
    { doubt: undefined },
    { doubt: undefined },
  ]);
});

const { pattern: common } = fc.letrec<{ pattern: string; item: string }>((tie) => ({
  pattern: fc.array(tie("item"), { maxLength: 3 }).map((items) => items.join("")),
  item: fc
    .tuple(
      fc.oneof(
        { maxDepth: 2 },
        fc.constantFrom("a", "b", "/", ".", "[^/]", "[ab]"),
        fc.array(tie("pattern"), { minLength: 1, maxLength: 2 }).map((branches) => `(${branches.join("|")})`),
      ),
      fc.constantFrom("", "", "", "*", "+", "?", "*?", "{2}", "{1,2}"),
    )
    .map((parts) => parts.join("")),
}));

test("the syntax that JavaScript shares matches the same paths, and each starts with the leading text", () => {
  const path = fc.string({ unit: fc.constantFrom(..."ab/"), maxLength: 4 });
  fc.assert(
    fc.property(common, fc.array(path, { minLength: 20 }), (pattern, paths) => {
      const hits = paths.filter((text) => new RegExp(`^${pattern}$`).test(text));
      expect(paths.filter((text) => matches(pattern, text))).toEqual(hits);
      expect(hits.filter((text) => !text.startsWith(leadingText(pattern)))).toEqual([]);
    }),
    { seed: 3, numRuns: 300 },
  );
});

test("a pattern that is not parsed until needed is valid", () => {
  const text = fc.string({ unit: fc.constantFrom(..."az/.-^[]()|*+?\\", "a-z", "[^/]"), maxLength: 6 });
  const ordinary = fc.sample(text, { seed: 3, numRuns: 10_000 }).filter(isOrdinary);
  expect(ordinary.length).toBeGreaterThan(1000);
  expect(ordinary.filter((pattern) => readPattern(pattern) instanceof PatternError)).toEqual([]);
});
