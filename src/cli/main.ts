import { claimProcess, helperJob } from "../io/process.ts";
import { type AheadJob, expandAhead } from "../loader/refpolicy/ahead.ts";
import { main } from "./program.ts";

const job = helperJob<AheadJob>();
if (job) expandAhead(job);
else {
  claimProcess();
  // Output is written synchronously, so there is no need to wait while Node winds down its compiler and heap.
  void main(process.argv.slice(2)).then(() => process.platform === "win32" || process.exit());
}
