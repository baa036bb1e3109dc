// The compilers of before 2011 took `role NAME types …;` as declaring the role, and the trees of that time rely on it.
import { Source } from "../link/source.ts";

const MARKS = /#.*|\b(require)\s*\{|[{}]|\b(?:attribute_)?role\s+([\w.-]+)\s*(;|,|types\b)/g;

/** Declarations of the roles that these texts only give types to. In a block, a role that is required is not declared so. */
export function impliedRoles(file: string, sources: readonly Source[]): Source[] {
  const [declared, required, outside, inside] = Array.from({ length: 4 }, () => new Set<string>());
  for (const { bytes } of sources) {
    const blocks: boolean[] = [];
    for (const [mark, requires, role, after] of bytes.toString("latin1").matchAll(MARKS)) {
      if (mark === "}") blocks.pop();
      else if (mark === "{" || requires) blocks.push(Boolean(requires));
      else if (role && blocks.at(-1)) required.add(role);
      else if (role) (after !== "types" ? declared : blocks.length ? inside : outside).add(role);
    }
  }
  const implied = new Set([...outside, ...[...inside].filter((role) => !required.has(role))]);
  const lines = [...implied].filter((role) => !declared.has(role)).map((role) => `role ${role};\n`);
  return lines.length ? [new Source(file, Buffer.from(lines.join("")))] : [];
}
