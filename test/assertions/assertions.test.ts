import { expect, test, vi } from "vitest";
import { runAssertions } from "../../src/assertions/run.ts";
import { Machine } from "../../src/machine/machine.ts";
import { machineFor } from "../support.ts";

const fresh = () =>
  machineFor(
    `allow a_t f_t:file { read getattr execute execute_no_trans ioctl }; allowxperm a_t f_t:file ioctl 0x10;
   if (p) { allow a_t g_t:file write; } type_transition a_t f_t:file g_t "my file"; mlsconstrain file read (l1 dom l2);`,
    "portcon tcp 80 u:object_r:g_t:s0",
  );
const run = (text: string, machine = fresh()) => runAssertions(machine, text);

test.each([
  ["allow a_t f_t file read getattr", "allow a_t f_t file read write"],
  ["allow a_t f_t:file { read };", "allow a_t self:file read;"],
  ["deny a_t f_t file write open # why not", "deny a_t f_t file write read"],
  ["deny a_t g_t file write because boolean", "deny a_t g_t file write because te"],
  [
    "deny u:r:b_t:s0 u:object_r:f_t:s1 file read because mls te",
    "deny u:r:b_t:s0 u:object_r:f_t:s1 file read because te",
  ],
  ["allow a_t f_t file ioctl=0x10", "allow a_t f_t file ioctl=0x11"],
  [
    'create u:r:a_t:s0 u:object_r:f_t:s0 file "my file" -> u:object_r:g_t:s0',
    "create u:r:a_t:s0 u:object_r:f_t:s0 file other -> g_t",
  ],
  ["exec a_t f_t -> a_t", "exec a_t g_t -> allowed"],
  [
    "access a_t f_t file -> dontaudit { } allowed { read ioctl getattr execute execute_no_trans }",
    "access a_t f_t file -> allowed { read }",
  ],
  ["context u:r:f_t:s0 -> invalid", "context u:r:f_t:s0 -> valid"],
  ["context u:r:a_t:s0:c0,c1,c2 -> u:r:a_t:s0:c2,c1,c0", "context u:r:a_t:s0 -> u:r:a_t:s1"],
  ["port tcp 80 -> g_t", "port tcp 80 -> f_t"],
  ["mls_dominance s0:c0 s0:c1 -> incomp", "mls_dominance s1 s0 -> domby"],
  ["bounded_transition a_t a_t -> allowed", "bounded_transition a_t b_t -> allowed"],
  ["list_booleans -> p off", "list_booleans -> p on"],
  ["neverallow domain g_t:file\n  read;", "neverallow domain g_t:file write;"],
  ["bool p on\nallow a_t g_t file write", "bool p on\nreset\nallow a_t g_t file write"],
  [
    "add allow b_t g_t:file read;\nallow b_t g_t file read",
    "add allow b_t g_t:file read;\nreset\nallow b_t g_t file read",
  ],
])("%j holds, and %j does not", (holds, fails) => {
  expect(run(holds)).toMatchObject([{ status: "pass" }]);
  expect(run(fails)).toMatchObject([{ status: "fail", evidence: expect.anything() }]);
});

test.each([
  ["", "no assertion"],
  ["bool p on # nothing else", "no assertion"],
  ["deny a_tt f_t file read", "did you mean 'a_t'"],
  ["deny a_t f_t file", "at least one permission"],
  ["deny a_t f_t file reed", "no permission 'reed'"],
  ["deny a_t f_t file write because luck", "a cause is one of"],
  ["alow a_t f_t file read", "unknown call 'alow'"],
  ["port tcp 80", "-> ANSWER"],
  ["port tcp 80 -> gone_t", "unknown type 'gone_t'"],
  ["neverallow gone_t f_t:file read;", "gone_t"],
  ["neverallow a_t g_t:file read", "semicolon"],
  ["format 2", "a newer one"],
])("%j is a mistake, never a pass", (text, message) => {
  expect(run(text)).toMatchObject([{ status: "error", line: 1, message: expect.stringContaining(message) }]);
});

test("a file leaves the machine as it found it", () => {
  const machine = fresh();
  run("bool p on\nadd allow b_t g_t:file read;\nallow a_t g_t file write", machine);
  expect(run("deny a_t g_t file write\ndeny b_t g_t file read", machine)).toMatchObject([
    { status: "pass" },
    { status: "pass" },
  ]);
});

test("a run of add lines is linked once, and a mistake in it costs only its own line", () => {
  const adds = Array.from({ length: 200 }, (_, i) => `add type n${i}_t;\nadd allow n${i}_t f_t:file read;`).join("\n");
  const machine = fresh();
  const applied = vi.spyOn(Machine.prototype, "applyAll");
  expect(run(`${adds}\nallow n199_t f_t file read`, machine)).toMatchObject([{ status: "pass" }]);
  expect(applied).toHaveBeenCalledTimes(1);
  applied.mockRestore();
  expect(
    run(
      `add allow gone_t f_t:file read;\n${adds}\nadd type n7_t;\nallow n199_t f_t file read\nallow n0_t f_t file read`,
    ),
  ).toMatchObject([
    { status: "error", line: 1, message: expect.stringContaining("unknown type 'gone_t'") },
    { status: "error", line: 402, message: expect.stringContaining("n7_t") },
    { status: "pass" },
    { status: "pass" },
  ]);
});
