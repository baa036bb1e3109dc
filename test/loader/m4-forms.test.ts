// A call that is filled in from a form must give what m4 gives by reading it, which m4.test.ts holds to GNU m4.
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { Forms } from "../../src/loader/m4/forms.ts";
import { M4 } from "../../src/loader/m4/m4.ts";

function expand(definitions: string, calls: string, withForms: boolean) {
  const said = [];
  const m4 = M4.create([], (message) => said.push(message));
  m4.expandText("macros", definitions);
  try {
    const own = withForms ? m4.forkWithForms() : m4.fork();
    return [own.expandText("calls", calls) + own.finish(), said];
  } catch (error) {
    return error.message;
  }
}

const PIECES = [
  ..."$1 $2 $1_t x_$2 $1$2 $# $* $@ `$1' ``$2'' a b; ( ) , #$1\n $0x dnl\n".split(" "),
  " ",
  "ifelse(`$1',`$2',`same',`other')",
  "ifelse(`$1',`a',`is a ',`$2 ')",
  "ifelse(`$2',,`none',`some')",
  "ifdef(`$1',`yes',`no')",
  "ifdef(`depth',`deep',`flat')",
  "pushdef(`depth',incr(depth))",
  "popdef(`depth')",
  "define(`$1_t',`made')",
  "len($1)",
  "translit($1,a,z)",
  "shift($@)",
  "errprint($1)",
  "divert(1)$1 divert(0)",
  "__line__",
];
const body = (calls: string[]) =>
  fc
    .tuple(fc.array(fc.constantFrom(...PIECES, ...calls, ...calls), { maxLength: 5 }), fc.constantFrom(";", " ", ""))
    .map(([pieces, end]) => pieces.join("") + end);
const argument = fc.constantFrom("a", "b", "c", "x_a", "a_t", "f", "{ a b }", "", "1", "`b'", "a b");
const call = fc
  .tuple(fc.constantFrom("f", "g", "h"), fc.array(argument, { maxLength: 2 }), fc.constantFrom("\n", " ", "(a)", "_t "))
  .map(([name, args, after]) => `${name}(${args})${after}`);

test("with forms, any calls of any macros expand as they do without", () => {
  const asked = vi.spyOn(Forms.prototype, "formFor");
  const macros = fc.tuple(body([]), body(["f($1,$2)", "f($2)"]), body(["g($1,a)", "g($@)", "f($1_t,`$2')"]));
  fc.assert(
    fc.property(macros, fc.array(call, { minLength: 12, maxLength: 25 }), ([f, g, h], calls) => {
      const definitions = Object.entries({ f, g, h, x_a: "macro", ab: "joined" })
        .map(([name, text]) => `define(\`${name}',\`${text}')`)
        .join("");
      expect(expand(definitions, calls.join(""), true)).toEqual(expand(definitions, calls.join(""), false));
    }),
    { seed: 1, numRuns: 1500 },
  );
  expect(asked.mock.results.filter(({ value }) => value).length).toBeGreaterThan(1000);
});
