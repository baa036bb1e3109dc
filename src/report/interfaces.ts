import type { Grant } from "../advice/interfaces.ts";
import type { InterfaceInfo } from "../loader/refpolicy/library.ts";
import { formatOrigin } from "../policy/origin.ts";
import { BLANK, code, counted, dim, indented, type Line, labelled, line, strong } from "./line.ts";

function signature({ name, parameters }: InterfaceInfo): string {
  return `${name}(${parameters.map((each) => (each.optional ? `[${each.name}]` : each.name)).join(", ")})`;
}

export function interfaceListLines(found: readonly (InterfaceInfo & Partial<Grant>)[]): Line[] {
  if (!found.length) return [line("No interface was found.")];
  return found.flatMap((info) => {
    const breadth =
      info.breadth === undefined
        ? ""
        : `grants ${counted(info.breadth, "permission")} in all${info.conditional ? "; this one needs a boolean" : ""}`;
    return [
      line(strong(signature(info)), dim(`  ${formatOrigin(info)}`)),
      ...indented(
        [info.summary, breadth].filter(Boolean).map((text, i) => line(i ? dim(text) : text)),
        4,
      ),
    ];
  });
}

export function interfaceReport(info: InterfaceInfo, statements: readonly string[]): Line[] {
  const column = Math.max(0, ...info.parameters.map(({ name }) => name.length)) + 2;
  return [
    line(strong(signature(info)), dim(`  ${info.kind}, ${formatOrigin(info)}`)),
    ...[info.summary, info.description].filter(Boolean).map((text) => ({ ...line(text), hang: 0 })),
    ...indented(info.parameters.map(({ name, summary }) => labelled(name, column, summary))),
    BLANK,
    line(dim("As written:")),
    ...info.body
      .replace(/^\n+|\s+$/g, "")
      .split("\n")
      .map((text) => line(code(text.replaceAll("\t", "  ")))),
    BLANK,
    line(dim("Expanded:")),
    ...indented(statements.map((text) => line(code(text)))),
  ];
}
