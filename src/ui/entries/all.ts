import type { Entry } from "../entry.ts";
import { browseEntry, whoEntry } from "./browse.tsx";
import { CALL_ENTRIES } from "./calls.tsx";
import { canEntry, checkEntry, execEntry } from "./explain.tsx";
import { grantsEntry, interfacesEntry, labelEntry, loginEntry } from "./files.tsx";
import { flowEntry } from "./flow.ts";
import { historyEntry } from "./history.tsx";
import { labsEntry, PICTURE_ENTRIES } from "./learn.tsx";
import { reloadEntry } from "./load.tsx";
import { recentEntry } from "./recent.tsx";
import { exportEntry, saveEntry } from "./save.tsx";
import { searchEntry } from "./search.ts";
import { addRuleEntry, removeRuleEntry } from "./what-if.tsx";

/** The menu, in order. */
export const ENTRIES: readonly Entry[] = [
  canEntry,
  checkEntry,
  execEntry,
  whoEntry,
  ...CALL_ENTRIES,
  browseEntry,
  searchEntry,
  flowEntry,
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

export const LIVE_ENTRIES: readonly Entry[] = [recentEntry, ...ENTRIES];
