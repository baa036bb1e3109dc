import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { M4 } from "../../src/loader/m4/m4.ts";
import { folderWith } from "../support.ts";

function expand(text: string, roots: string[] = []) {
  const m4 = M4.create(roots, () => {});
  return m4.expandText("test.m4", text) + m4.finish();
}

// What GNU m4 printed for each.
test.each([
  ["define(`a',`b')a `a' ``a''", "b a `a'"],
  ["define(`f',`$2-$1-$#')f(x, y) f f()", "y-x-2 --0 --1"],
  ["define(`r',`ifelse($1,0,,`$1 r(decr($1))')')r(3)", "3 2 1 "],
  ["define(`s',`shift($@)')s(a,`b,c',d)", "b,c,d"],
  ["pushdef(`v',1)pushdef(`v',2)v popdef(`v')v popdef(`v')v", "2 1 v"],
  ["define(`a',`b')# a stays\na dnl gone\na", "# a stays\nb b"],
  ["ifdef(`no',x,y) ifelse(a,b,1,c,c,2,3)", "y 2"],
  ["divert(1)late divert(-1)never divert(0)early ", "early late "],
  ["eval(2**5 - 7 % 4 << 1) eval(255,16) incr(-1)", "58 ff 0"],
  ["len(abc) index(hello,ll) substr(hello,1,3) translit(abc,a-c,A-C)", "3 2 ell ABC"],
  ["patsubst(`a.b',`\\(.\\)\\.',`\\1\\1') regexp(`xy',`y')", "aab 1"],
  ["patsubst(aab,`a+?',-) regexp(baa,`ba**',`\\&')", "--b- baa"],
  ["changequote([,])define([q],[`x'])q", "`x'"],
  ["define(`n',defn(`len'))n(four) indir(`len',ab)", "4 2"],
  ["define(`p',`($1)')p((a,b),c) p (x)", "((a,b)) () (x)"],
])("%s", (text, expected) => {
  expect(expand(text)).toBe(expected);
});

test.each([
  "define(`a',`a')a",
  "define(`a',`a a')a",
  "define(`a',`a(a)')a",
  "define(`a',`a($1$1)')a(x)",
  "define(`a',`never closed",
])("%s is refused with its place", (text) => {
  expect(() => expand(text)).toThrow(/test\.m4:1/);
});

test("a policy can neither run a command nor read outside its tree", () => {
  const folder = folderWith({ secret: "secret", "tree/x": "" });
  expect(() => expand(`syscmd(\`touch ${join(folder, "ran")}')`)).toThrow("syscmd");
  expect(existsSync(join(folder, "ran"))).toBe(false);
  expect(() => expand(`include(\`${join(folder, "secret")}')`, [join(folder, "tree")])).toThrow("outside");
});
