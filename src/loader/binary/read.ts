import { BitSet } from "../../base/bitset.ts";
import { SsimError } from "../../base/errors.ts";
import { CAPABILITIES } from "../../policy/capabilities.ts";
import type { Policy } from "../../policy/policy.ts";
import { MAX_BOUNDS_DEPTH } from "../../policy/symbols.ts";
import { TypeAttributes } from "../../policy/type-attributes.ts";
import { Cursor, DamagedPolicyError } from "./cursor.ts";
import { Config, handleUnknownIn, ocontextListCount, PLATFORM, symbolTableCount, Version } from "./format.ts";
import { readOcontexts, validContextReader } from "./read-ocontexts.ts";
import { readRules, type XpermLayout } from "./read-rules.ts";
import { readSymbols, type Symbols } from "./read-symbols.ts";
import { readFilenameTransitions, readRangeTransitions, readRoleRules } from "./read-transitions.ts";

type Header = Pick<Policy, "mls" | "handleUnknown" | "androidConfig" | "capabilities" | "permissive" | "neveraudit">;

function readHeader(cursor: Cursor, name: string): Header {
  cursor.u32(); // The magic number, by which the file was recognised.
  const length = cursor.u32();
  const platform = length <= 32 ? cursor.string(length) : "";
  if (platform === "XenFlask")
    throw new SsimError(`${name}: this is a policy for the Xen hypervisor; ssim reads Linux policies`);
  if (platform !== PLATFORM) cursor.fail(`it does not say '${PLATFORM}'`);
  const version = cursor.u32();
  if (version < Version.oldest || version > Version.newest) {
    throw new SsimError(
      `${name}: this is a compiled policy of version ${version}; ssim reads versions ${Version.oldest} to ${Version.newest}`,
    );
  }
  cursor.version = version;
  const config = cursor.u32();
  const mls = (config & Config.mls) !== 0;
  if (mls && version < Version.mls) cursor.fail(`version ${version} cannot hold MLS`);
  if (cursor.u32() !== symbolTableCount(version) || cursor.u32() !== ocontextListCount(version)) {
    cursor.fail(`its tables are not those of version ${version}`);
  }
  const bitmapSince = (since: number): BitSet => (version >= since ? cursor.bitmap(0) : new BitSet());
  return {
    mls,
    handleUnknown: handleUnknownIn(config),
    androidConfig: (config & Config.android) >>> 0,
    capabilities: bitmapSince(Version.capabilities),
    permissive: bitmapSince(Version.permissive),
    neveraudit: bitmapSince(Version.neveraudit),
  };
}

/** Checks what the tables say of each other, so that no question can loop or meet a missing symbol. */
function checkSymbols(cursor: Cursor, { types, roles, users }: Symbols): void {
  cursor.section = "the symbol tables that end";
  for (const table of [types, roles, users]) {
    for (let i = 0, { all } = table; i < all.length; i++) {
      const symbol = all[i];
      for (let parent = symbol.bounds, depth = 1; parent; parent = table.at(parent).bounds, depth++) {
        cursor.known(table, parent);
        if (depth > MAX_BOUNDS_DEPTH)
          cursor.fail(`the bounds of ${symbol.name} loop, or go more than ${MAX_BOUNDS_DEPTH} deep`);
        if (table === types && types.at(parent).isAttribute) cursor.fail(`${symbol.name} is bounded by an attribute`);
      }
    }
  }
  for (const role of roles) cursor.known(types, role.types.highest || 1);
}

function readTypeAttributes(cursor: Cursor, { types }: Symbols): TypeAttributes {
  cursor.section = "the types' attributes";
  const highest = types.highestValue;
  if (cursor.version < Version.attributes) return new TypeAttributes(highest, () => []);
  const places = new Uint32Array(highest + 1);
  for (let type = 1; type <= highest; type++) places[type] = cursor.skipBitmap(highest);
  return new TypeAttributes(highest, (type) => cursor.membersAt(places[type]));
}

function read(bytes: Buffer, name: string, layout: XpermLayout): Policy {
  const cursor = new Cursor(bytes, name);
  const header = readHeader(cursor, name);
  const symbols = readSymbols(cursor, header.mls);
  checkSymbols(cursor, symbols);
  const contextSymbols = { ...symbols, mls: header.mls };
  const warnings: string[] = [];
  const policy = {
    name,
    version: cursor.version,
    ...header,
    ...symbols,
    ...readRules(cursor, symbols, layout),
    ...readRoleRules(cursor, symbols),
    filenameTransitions: readFilenameTransitions(cursor, symbols),
    ...readOcontexts(cursor, symbols.classes, validContextReader(cursor, contextSymbols)),
    rangeTransitions: readRangeTransitions(cursor, symbols),
    typeAttributes: readTypeAttributes(cursor, symbols),
    warnings,
  };
  const unknown = header.capabilities.toArray().filter((number) => number >= CAPABILITIES.length);
  if (unknown.length)
    warnings.push(`${name}: policy capabilities that ssim does not know, and so ignores: ${unknown.join(", ")}`);
  if (cursor.left) warnings.push(`${name}: ${cursor.left} bytes follow the policy; the kernel ignores them too`);
  return policy;
}

/** Reads a compiled kernel policy. */
export function readBinary(bytes: Buffer, name: string): Policy {
  try {
    return read(bytes, name, "linux");
  } catch (error) {
    // Nothing in the header marks Android 6's layout, but a file in one layout soon goes wrong when read as the other.
    if (!(error instanceof DamagedPolicyError) || bytes.length < 20 || bytes.readUInt32LE(16) !== Version.xperms)
      throw error;
    try {
      return read(bytes, name, "android6");
    } catch (other) {
      throw other instanceof DamagedPolicyError && other.offset <= error.offset + 64 ? error : other;
    }
  }
}
