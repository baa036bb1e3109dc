import { unknownName } from "../../base/suggest.ts";
import type { QueryScope } from "../scope.ts";
import type { Call } from "./call.ts";
import * as contexts from "./contexts.ts";
import * as decide from "./decide.ts";
import * as kernel from "./kernel.ts";
import { served } from "./kernel.ts";
import * as label from "./label.ts";
import * as objects from "./objects.ts";
import type { CallName, CallResults } from "./results.ts";
import * as state from "./state.ts";

/** Every security-server call, in menu order. The menus, `call`, `batch` and the library are views of this table. */
export const CALL_TABLE = {
  compute_av: served("compute_av", decide.compute_av, kernel.compute_av),
  compute_xperms: served("compute_xperms", decide.compute_xperms),
  validate_transition: served("validate_transition", decide.validate_transition, kernel.validate_transition),
  bounded_transition: served("bounded_transition", decide.bounded_transition),
  mls_dominance: served("mls_dominance", decide.mls_dominance),
  transition_sid: served("transition_sid", label.transition_sid, kernel.newLabel("type_transition")),
  member_sid: served("member_sid", label.member_sid, kernel.newLabel("type_member")),
  change_sid: served("change_sid", label.change_sid, kernel.newLabel("type_change")),
  get_user_sids: served("get_user_sids", label.get_user_sids, kernel.get_user_sids),
  sid_mls_copy: served("sid_mls_copy", label.sid_mls_copy),
  net_peersid_resolve: served("net_peersid_resolve", label.net_peersid_resolve),
  sid_to_context: served("sid_to_context", contexts.sid_to_context, kernel.sid_to_context),
  context_to_sid: served("context_to_sid", contexts.context_to_sid, kernel.context_to_sid),
  list_sids: served("list_sids", contexts.list_sids, kernel.list_sids),
  port_sid: served("port_sid", objects.port_sid),
  netif_sid: served("netif_sid", objects.netif_sid),
  node_sid: served("node_sid", objects.node_sid),
  fs_sid: served("fs_sid", objects.fs_sid),
  fs_use: served("fs_use", objects.fs_use),
  genfs_sid: served("genfs_sid", objects.genfs_sid),
  ibpkey_sid: served("ibpkey_sid", objects.ibpkey_sid),
  ibendport_sid: served("ibendport_sid", objects.ibendport_sid),
  list_booleans: served("list_booleans", state.list_booleans, kernel.list_booleans),
  set_boolean: served("set_boolean", state.set_boolean),
  list_conditionals: served("list_conditionals", state.list_conditionals),
  list_constraints: served("list_constraints", state.list_constraints),
  list_validatetrans: served("list_validatetrans", state.list_validatetrans),
  list_capabilities: served("list_capabilities", state.list_capabilities, kernel.list_capabilities),
  equivalent_types: served("equivalent_types", state.equivalent_types),
  avc_stats: served("avc_stats", state.avc_stats, kernel.avc_stats),
  load_policy: served("load_policy", state.load_policy),
} satisfies { readonly [Name in CallName]: { run(scope: QueryScope, args: never): CallResults[Name] } };
export type NamedCall = Call & { readonly name: CallName };

export const CALLS: readonly NamedCall[] = Object.entries(CALL_TABLE).map(([name, call]) => ({
  ...(call as Call),
  name: name as CallName,
}));

/** A call by its name or its batch verb. */
export function findCall(word: string): NamedCall {
  const call = CALLS.find(({ name, verb }) => word === name || word === verb);
  if (call) return call;
  throw unknownName(`unknown call '${word}'`, word, Object.keys(CALL_TABLE));
}
