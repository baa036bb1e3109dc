import { braces } from "../policy/format.ts";
import type { Policy } from "../policy/policy.ts";

/** Statements as a module that checkmodule takes: with a `require` for each name that comes from `policy`. */
export function formatModule(policy: Policy, name: string, statements: readonly string[]): string {
  const text = statements.join("\n");
  const words = [...new Set(text.replace(/"[^"]*"|#.*/g, "").match(/[A-Za-z][\w.-]*/g))].sort();
  const listed = (keyword: string, wanted: (word: string) => unknown): string[] =>
    words.filter(wanted).map((word) => `\t${keyword} ${word};`);
  const classWords = new Set(
    [...text.matchAll(/:\s*(\{[^}]*\}|[\w.-]+)/g)].flatMap(([, names]) => names.match(/[\w.-]+/g) ?? []),
  );
  if (/(role|range)_transition/.test(text)) classWords.add("process");
  const classes = policy.classes.all
    .filter((tclass) => classWords.has(tclass.name))
    .map(({ name: className, permissions }) => {
      // `*` and `~` stand for the permissions that the module requires, and a class cannot be required with none.
      const used = permissions.filter((permission) => permission && (/[*~]/.test(text) || words.includes(permission)));
      return `\tclass ${className} ${braces(used.length ? used : permissions.slice(0, 1))};`;
    });
  // A run such as c0.c7 needs those between its ends too, and in their order.
  const runs = words.map((word) => word.split(".").map((end) => policy.categories.find(end)?.value ?? Number.NaN));
  const categories = policy.categories.all.filter(({ value }) =>
    runs.some(([low, high = low]) => low <= value && value <= high),
  );
  const requirements = [
    ...listed("type", (word) => policy.types.find(word)?.isAttribute === false),
    ...listed("attribute", (word) => policy.types.find(word)?.isAttribute),
    ...listed("role", (word) => word !== "object_r" && policy.roles.find(word)),
    ...listed("bool", (word) => policy.booleans.find(word)),
    ...listed("sensitivity", (word) => policy.sensitivities.find(word)),
    ...categories.map(({ name }) => `\tcategory ${name};`),
    ...classes,
  ];
  return [
    `module ${name} 1.0;`,
    ...(requirements.length ? [["require {", ...requirements, "}"].join("\n")] : []),
    `${text}\n`,
  ].join("\n\n");
}
