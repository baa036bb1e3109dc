import { loadPolicy } from "../../src/loader/load.ts";
import { CIL_BASE } from "../support.ts";

/** Six lines, so a test's own text starts on line 7. */
const BASE = `${CIL_BASE}(userrole u object_r) (roletype object_r f_t) (roletype object_r g_t) (level low (s0)) (levelrange lr (low low)) \
(context k (u object_r f_t lr)) (context k2 (u object_r g_t lr)) (boolean p false) (tunable on true) (common io (lock))
`;

export const READ = "(file (read))";
export const RULE = `(allow a_t f_t ${READ})`;
/** Drops the optional that it is in. */
export const GONE = `(allow gone f_t ${READ})`;

export function cil(text: string, { mls = true, multipleDecls = false } = {}) {
  return loadPolicy({ name: "test.cil", text: `(mls ${mls}) ${BASE}${text}\n` }, { multipleDecls }).policy;
}
