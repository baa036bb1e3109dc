import { claimProcess } from "../io/warm-up.ts";
import { main } from "./program.ts";

claimProcess();

// Output is written synchronously, so there is no need to wait while Node winds down its compiler and heap.
void main(process.argv.slice(2)).then(() => process.platform === "win32" || process.exit());
