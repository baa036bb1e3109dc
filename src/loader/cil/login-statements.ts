// What a module store turns into seusers and users_extra. The kernel never sees these.

import { formatRange } from "../../policy/level.ts";
import { type Handler, handler } from "./handlers.ts";
import { word } from "./nodes.ts";
import { readRange } from "./values.ts";

function loginStatement(usage: string, isDefault: boolean): Handler {
  return handler(usage, "rules", ({ names, linker, verifier, items, scope, origin }) => {
    const login = isDefault ? "__default__" : word(items[1]);
    const [userNode, rangeNode] = items.slice(isDefault ? 1 : 2);
    const user = names.get("user", userNode, scope, "user");
    const range = readRange(names, rangeNode, scope);
    return () => {
      if (isDefault) verifier.objections.once("the default login");
      linker.logins.push({
        login,
        user: user.name,
        range: linker.mls ? formatRange(linker.symbols, range()) : undefined,
        origin,
      });
    };
  });
}

export const LOGIN_HANDLERS: Readonly<Record<string, Handler>> = {
  selinuxuser: loginStatement("LOGIN USER RANGE", false),
  selinuxuserdefault: loginStatement("USER RANGE", true),
  userprefix: handler("USER PREFIX", "rules", ({ names, linker, items, scope }) => {
    const [user, prefix] = [names.get("user", items[1], scope, "user"), word(items[2])];
    return () => void linker.userPrefixes.set(user.name, prefix);
  }),
};
