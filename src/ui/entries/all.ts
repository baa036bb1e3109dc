import type { Entry } from "../entry.ts";
import { browseEntry, whoEntry } from "./browse.ts";
import { CALL_ENTRIES } from "./calls.ts";
import { canEntry, checkEntry, execEntry } from "./explain.ts";
import { grantsEntry, interfacesEntry, labelEntry, loginEntry } from "./files.ts";
import { historyEntry } from "./history.ts";
import { labsEntry, PICTURE_ENTRIES } from "./learn.ts";
import { addRuleEntry, exportEntry, reloadEntry, removeRuleEntry, saveEntry } from "./what-if.ts";

/** The menu, in order. */
export const ENTRIES: readonly Entry[] = [
  canEntry,
  checkEntry,
  execEntry,
  whoEntry,
  ...CALL_ENTRIES,
  browseEntry,
  labelEntry,
  loginEntry,
  interfacesEntry,
  grantsEntry,
  addRuleEntry,
  removeRuleEntry,
  exportEntry,
  reloadEntry,
  labsEntry,
  ...PICTURE_ENTRIES,
  historyEntry,
  saveEntry,
];
