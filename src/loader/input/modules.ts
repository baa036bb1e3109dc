import { Source } from "../link/source.ts";
import { type LocalModule, localModule } from "../refpolicy/modules.ts";
import type { Module } from "./identify.ts";
import { type Inputs, textSource } from "./inputs.ts";

function callsMacros({ bytes }: Source): boolean {
  const code = bytes.toString("latin1").replace(/[#;].*/g, "");
  return !/^\s*\(/.test(code) && /^\s*(?!if\b|not\b)\w+\(|_(perms|class_set)\b/m.test(code);
}

/** The modules' texts: those that need m4, and those that do not. */
export function readModules(
  inputs: Inputs,
  modules: readonly Module[] = [],
): { locals: LocalModule[]; plain: Source[] } {
  const sources = modules.map((module) =>
    typeof module === "string"
      ? textSource(module, inputs.read(module))
      : new Source(module.name, Buffer.from(module.text)),
  );
  return {
    locals: sources.filter(callsMacros).map((te) => localModule(inputs, te)),
    plain: sources.filter((source) => !callsMacros(source)),
  };
}
