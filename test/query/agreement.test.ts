import fc from "fast-check";
import { expect, test } from "vitest";
import { loadPolicy } from "../../src/loader/load.ts";
import { Machine } from "../../src/machine/machine.ts";
import { formatContext } from "../../src/policy/context.ts";
import { permissionNames } from "../../src/policy/permissions.ts";
import { computeAccess } from "../../src/ss/access.ts";
import { contextFault } from "../../src/ss/context.ts";
import { ask, fixture } from "../support.ts";

test.each(["random1", "random2"])("on %s, explanations agree with compute_av and their fixes work", (name) => {
  const machine = new Machine(loadPolicy(fixture(name, "policy.33")));
  const { policy } = machine.server;
  const contexts = policy.users.all
    .flatMap((user) =>
      policy.roles.all.flatMap((role) =>
        policy.types.all
          .filter((type) => !type.isAttribute)
          .map((type) => ({ user: user.value, role: role.value, type: type.value, range: user.range })),
      ),
    )
    .filter((context) => !contextFault(policy, context));
  const domains = contexts.filter(({ role }) => role !== 1);
  let fixed = 0;
  fc.assert(
    fc.property(
      fc.constantFrom(...domains),
      fc.constantFrom(...contexts),
      fc.constantFrom(...policy.classes.all),
      fc.nat(),
      (source, target, tclass, pick) => {
        const question = `${formatContext(policy, source)} ${formatContext(policy, target)} ${tclass.name}`;
        const { permissions } = ask(machine, question);
        const granted = permissions.filter(({ causes }) => !causes.length).map((each) => each.name);
        expect(granted.sort()).toEqual(
          permissionNames(tclass, computeAccess(machine.server, source, target, tclass).allowed),
        );
        const single = `${question} ${permissions[pick % permissions.length].name}`;
        for (const fix of ask(machine, single).fixes.filter(({ relabel }) => !relabel)) {
          const changed = machine.fork();
          changed.apply(...fix.changes);
          expect(ask(changed, single).allowed, JSON.stringify([single, fix])).toBe(true);
          fixed++;
        }
      },
    ),
    { seed: 3, numRuns: 150 },
  );
  expect(fixed).toBeGreaterThan(20);
});
