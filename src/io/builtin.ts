// Some of Node's own modules take longer to load than a question takes to answer, so they are loaded on first use.
import { createRequire } from "node:module";
import { once } from "../base/memo.ts";

const load = (name: string): unknown => createRequire(import.meta.url)(name);

export const nodeChildProcess = once(() => load("node:child_process") as typeof import("node:child_process"));
export const nodeCrypto = once(() => load("node:crypto") as typeof import("node:crypto"));
export const nodeV8 = once(() => load("node:v8") as typeof import("node:v8"));
