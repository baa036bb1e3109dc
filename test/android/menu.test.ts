import { expect, test } from "vitest";
import { scopeOf } from "../../src/query/scope.ts";
import { loneWord } from "../../src/ui/line/names.ts";
import { questionIn } from "../../src/ui/line/questions.ts";
import { isStatement, statementsIn } from "../../src/ui/line/statements.ts";
import { android } from "./support.ts";

test.each([
  ["can fand set the property log.a to 3", "setprop", ["log.a", "3"]],
  ["fand reads property log.a", "getprop", ["log.a"]],
  ["why can't fand find the service clock", "find-service", ["clock"]],
  ["fand add-service a::ILamp", "add-service", ["a::ILamp"]],
])("the menu reads '%s'", (line, operation, args) => {
  const { request } = questionIn(scopeOf(android().machine), line.split(" "));
  expect(request).toMatchObject({ kind: "can", subject: "fand", operation, args });
});

test("a name on its own is looked up in the file for its kind", () => {
  const scope = scopeOf(android().machine);
  const kinds = ["vendor.fan.on", "clock", "a.IFan/default", "a::ILamp"].map(
    (word) => loneWord(scope, word).request.class,
  );
  expect(kinds).toEqual(["property", "service", "service", "hwservice"]);
});

test("pasted lines of contexts files are added beside rules", () => {
  const lines = ["property_contexts: vendor.a u:object_r:log_prop:s0 exact int", "get_prop(fand, log_prop)"];
  expect(isStatement(lines.join("\n"))).toBe(true);
  const { changes } = statementsIn(android().machine.server.policy, lines.join("\n"));
  expect(changes.map(({ statement }) => statement)).toEqual(lines);
});
