// What a denial and the other records of its event say about who did what to which object. No policy is needed for it.
import { posix } from "node:path";
import { memo } from "../../base/memo.ts";
import { FILE_CLASS_FLAGS } from "../../policy/format.ts";
import type { AuditEvent } from "./event/collect.ts";
import { asks, type Denial, loggedPath, namesEntry, objectPath, only } from "./event/object.ts";
import { type LoggedOperation, operationOf } from "./event/operation.ts";
import { type Pairs, readPairs } from "./event/pairs.ts";
import { normalPath, type SystemCall, systemCallOf } from "./event/system-call.ts";
import type { LoggedAvc } from "./record.ts";

export interface FileOwner {
  readonly path: string;
  /** In octal, as chmod takes it. */
  readonly mode: string;
  /** A number, or a name where ausearch has put one. */
  readonly uid: string;
  readonly gid: string;
}

/** Each is there only if it is sure. All text is untrusted, and paths are as the process saw them. */
export interface Circumstances {
  /** The file or folder that has the target's label: absolute and normalised. */
  readonly path?: string;
  /** The last part of that path. */
  readonly name?: string;
  readonly inode?: string;
  readonly device?: string;
  /** For `add_name` and `remove_name`: the name within the folder. The record does not name the folder itself. */
  readonly entry?: string;
  /** For `connectto` and `sendto`: where the socket is bound. The target is the process behind it, not this file. */
  readonly socketPath?: string;
  /** For class `service`: the unit's file, which has the target's label. */
  readonly unitFile?: string;
  /** On Android: the property that was to be set, and the service or the HIDL interface that was asked for. */
  readonly property?: string;
  readonly service?: string;
  /** For `name_bind` and `name_connect`. */
  readonly port?: { readonly protocol: string; readonly number: number };
  /** The executable of the process that has the source's label. */
  readonly program?: string;
  readonly comm?: string;
  readonly permissive?: boolean;
  readonly operation?: LoggedOperation;
  /** For `dac_override` and `dac_read_search`: the file that was opened, or the folder that was to be changed. */
  readonly owner?: FileOwner;
}

const NO_CALL: SystemCall = { fields: new Map(), items: [] };

/** What the denials of an event show together. In permissive mode there is one for each check of the call. */
const denialsOf = memo(({ denials, interpreted }: AuditEvent) => {
  const all = denials.map(({ text }) => {
    const fields = readPairs(text, interpreted);
    const permissions = /\{([^{}]*)\}/.exec(text)?.[1].split(/\s+/) ?? [];
    const has = (tclass: string, name: string): boolean =>
      fields.get("tclass") === tclass && permissions.includes(name);
    return { fields, has };
  });
  return {
    creates: all.some(({ has }) => has("dir", "write") || has("dir", "add_name") || has("file", "create")),
    followsLink: all.some(({ has }) => has("lnk_file", "read")),
    withPath: all.flatMap(({ fields }) => (fields.has("path") ? [fields] : [])),
  };
});

/** The kernel's own path for the file, from another denial of the event. It has no symbolic links in it. */
function siblingPath({ inode, device, target }: Denial, event: AuditEvent): string | undefined {
  const isSame = (fields: Pairs): boolean =>
    fields.get("ino") === inode && fields.get("dev") === device && fields.get("tcontext") === target;
  return inode && only(denialsOf(event).withPath.flatMap((fields) => (isSame(fields) ? [fields.get("path")] : [])));
}

function pathOf(denial: Denial, call: SystemCall, event: AuditEvent | undefined): string | undefined {
  if (denial.path || !event || event.denials.length < 2) return objectPath(denial, call);
  const path = namesEntry(denial) ? undefined : siblingPath(denial, event);
  if (path && posix.basename(path) === denial.name) return loggedPath({ ...denial, path });
  return denialsOf(event).followsLink && denial.tclass !== "lnk_file" ? undefined : objectPath(denial, call);
}

function numberIn(text: string | undefined, max: number): number | undefined {
  return text && /^\d+$/.test(text) && Number(text) <= max ? Number(text) : undefined;
}

function callOf(fields: Pairs, event: AuditEvent | undefined): SystemCall {
  const call = event?.companions.length ? systemCallOf(event) : NO_CALL;
  const [pid, caller] = [fields.get("pid"), call.fields.get("pid")];
  return pid && caller && pid !== caller ? NO_CALL : call;
}

function programOf({ source }: Denial, fields: Pairs, call: SystemCall): string | undefined {
  // In a record from user space, exe= is the program that made the check.
  const exe = call.fields.get("exe") ?? (fields.has("sauid") || !fields.has("pid") ? undefined : fields.get("exe"));
  // After an execve, the record has the new program and the new domain.
  const domain = call.fields.get("subj")?.split(":")[2];
  if (domain && domain !== source.split(":")[2]) return undefined;
  return exe?.startsWith("/memfd:") ? undefined : normalPath(exe?.replace(/(?:;[\da-f]{8})? \(deleted\)$/, ""));
}

function ownerOf({ items }: SystemCall): FileOwner | undefined {
  const [files, folders] = ["NORMAL", "PARENT"].map((wanted) => items.filter(({ role }) => role === wanted));
  const candidates = files.length ? files.slice(0, 1) : folders.filter(({ isFolderName }) => isFolderName);
  if (new Set(candidates.map(({ path }) => path)).size !== 1) return undefined;
  const [{ path, mode, uid, gid }] = candidates;
  return path && mode && uid && gid ? { path, mode, uid, gid } : undefined;
}

/** `question` is what `text`, an AVC record, asks. */
export function circumstancesOf(question: LoggedAvc, text: string, event?: AuditEvent): Circumstances {
  const fields = readPairs(text, event?.interpreted ?? !text.includes('comm="'));
  const field = (key: string): string | undefined => fields.get(key) || undefined;
  const { source, target, tclass, permissions } = question;
  const [name, device] = [field("name"), field("dev")];
  const inode = /^\d+$/.exec(field("ino") ?? "")?.[0];
  const denial: Denial = { source, target, tclass, permissions, name, path: field("path"), inode, device };
  const call = callOf(fields, event);
  const [isFile, isEntry] = [FILE_CLASS_FLAGS.has(tclass), namesEntry(denial)];
  const path = isFile ? pathOf(denial, call, event) : undefined;
  const port = numberIn(field(asks(denial, "name_connect") ? "dest" : "src"), 0xffff);
  const isPort = port !== undefined && asks(denial, "name_bind", "name_connect");
  const permissive = field("permissive")?.[0];
  const creates = Boolean(call.name?.includes("open") && event && denialsOf(event).creates);
  return {
    path,
    name: isFile && !isEntry ? name : undefined,
    inode: isFile && !isEntry ? inode : undefined,
    device: isFile ? device : undefined,
    entry: isEntry && !call.name?.startsWith("link") ? name : undefined,
    socketPath: asks(denial, "connectto", "sendto") ? loggedPath(denial) : undefined,
    unitFile: tclass === "service" ? loggedPath(denial) : undefined,
    property: tclass === "property_service" ? field("property") : undefined,
    service: tclass.endsWith("service_manager")
      ? (field("interface") ?? field("service") ?? name?.split(" ")[0])
      : undefined,
    port: isPort ? { protocol: tclass.replace(/_socket$/, ""), number: port } : undefined,
    program: programOf(denial, fields, call),
    comm: field("comm"),
    permissive: permissive === undefined ? undefined : permissive === "1",
    operation: call.name ? operationOf({ denial, call, path, port, creates }) : undefined,
    owner: asks(denial, "dac_override", "dac_read_search") ? ownerOf(call) : undefined,
  };
}
