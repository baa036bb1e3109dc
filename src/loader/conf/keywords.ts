const KEYWORDS = `class common inherits sid default_user default_role default_type default_range source target low high
  low-high glblub sensitivity dominance category level range alias constrain mlsconstrain validatetrans mlsvalidatetrans
  attribute expandattribute type types typealias typeattribute typebounds permissive neveraudit policycap bool tunable true
  false if else allow auditallow auditdeny dontaudit neverallow allowxperm auditallowxperm dontauditxperm neverallowxperm
  type_transition type_member type_change range_transition role_transition role roles roleattribute attribute_role user
  module require optional and or xor not eq dom domby incomp sameuser u1 u2 u3 r1 r2 r3 t1 t2 t3 l1 l2 h1 h2 fs_use_xattr
  fs_use_task fs_use_trans genfscon portcon netifcon nodecon ibpkeycon ibendportcon pirqcon iomemcon ioportcon pcidevicecon
  devicetreecon`.split(/\s+/);
const RESERVED = new Set(KEYWORDS.flatMap((word) => [word, word.toUpperCase()]));

/** Why the compilers would not read this as a name, if they would not. */
export function nameFault(name: string): string | undefined {
  if (RESERVED.has(name)) return `'${name}' is a keyword, and cannot be a name`;
  if (/^[A-Za-z][\w-]*(\.[\w-]+)*$/.test(name)) return undefined;
  return `'${name}' is not a name, which is a letter and then letters, digits, _, - and single periods between them`;
}
