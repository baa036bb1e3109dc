// A small policy in the layout and the idiom of Android's source, written for these tests.
import { join } from "node:path";
import { advisedScope } from "../../src/advice/fixes.ts";
import { judgeLog } from "../../src/advice/pasted.ts";
import { buildFaults } from "../../src/machine/android/checks.ts";
import { loadMachine } from "../../src/machine/open.ts";
import { answer } from "../../src/query/answer.ts";
import { judgeText, pastedLog } from "../../src/query/audit/log.ts";
import { folderWith } from "../support.ts";

const FILE = "{ read write append open getattr setattr create map ioctl execute execute_no_trans entrypoint }";
const CLASSES = {
  process: "{ transition dyntransition noatsecure siginh rlimitinh }",
  filesystem: "{ associate }",
  file: FILE,
  dir: "{ read write open getattr search add_name }",
  lnk_file: FILE,
  chr_file: FILE,
  blk_file: FILE,
  sock_file: FILE,
  fd: "{ use }",
  capability: "{ dac_override }",
  unix_stream_socket: "{ connectto }",
  binder: "{ call transfer }",
  property_service: "{ set }",
  service_manager: "{ add find }",
  hwservice_manager: "{ add find }",
};

const macro = (name, body, comment = "") => `${comment}define(\`${name}', \`${body}')\n`;

const FRAME = {
  security_classes: Object.keys(CLASSES)
    .map((name) => `class ${name}\n`)
    .join(""),
  initial_sids: "sid kernel\nsid security\nsid unlabeled\n",
  access_vectors: Object.entries(CLASSES)
    .map(([name, permissions]) => `class ${name} ${permissions}\n`)
    .join(""),
  mls_decl: "sensitivity s0;\ndominance { s0 }\ncategory c0;\nlevel s0:c0;\n",
  mls: "mlsconstrain process dyntransition (l1 eq l2);\n",
  roles_decl: "role r;\n",
  users: "user u roles { r } level s0 range s0 - s0:c0;\n",
  initial_sid_contexts:
    "sid kernel u:r:kernel:s0\nsid security u:object_r:rootfs:s0\nsid unlabeled u:object_r:unlabeled:s0\n",
};

const attributes = `domain coredomain appdomain file_type fs_type sysfs_type dev_type exec_type vendor_file_type data_file_type
core_data_file_type property_type vendor_property_type system_property_type vendor_internal_property_type service_manager_type
hwservice_manager_type vndservice_manager_type halclientdomain halserverdomain hal_lamp hal_lamp_client hal_lamp_server`;

export const PLATFORM: Record<string, string> = {
  ...Object.fromEntries(
    Object.entries(FRAME).flatMap(([name, text]) => [
      [`private/${name}`, text],
      [`reqd_mask/${name}`, text],
    ]),
  ),
  "public/roles": "role r types domain;\n",
  "public/global_macros":
    macro("r_file_perms", "{ getattr open read map }") +
    macro("w_file_perms", "{ open append write map }") +
    macro("rw_file_perms", "{ r_file_perms w_file_perms }"),
  "public/te_macros": [
    macro("userdebug_or_eng", "ifelse(target_build_variant, `user', , $1)"),
    macro("get_prop", "allow $1 $2:file r_file_perms;", "# get_prop(domain, type)\n# Lets it read them. No more.\n"),
    macro(
      "set_prop",
      "\nallow $1 property_socket:sock_file write;\nallow $1 init:unix_stream_socket connectto;\nallow $1 $2:property_service set;\nget_prop($1, $2)\n",
    ),
    macro("vendor_internal_prop", "type $1, property_type, vendor_property_type;\nneverallow coredomain $1:file read;"),
    macro("vendor_restricted_prop", "type $1, property_type, vendor_property_type;"),
    macro("binder_use", "allow $1 servicemanager:binder { call transfer };\nallow servicemanager $1:binder transfer;"),
    macro(
      "add_service",
      "allow $1 $2:service_manager { add find };\nneverallow { domain -$1 } $2:service_manager add;",
    ),
    macro("hal_client_domain", "typeattribute $1 halclientdomain;\ntypeattribute $1 $2_client;"),
    macro(
      "init_daemon_domain",
      "allow init $1_exec:file { read open getattr map execute };\nallow init $1:process transition;\nallow $1 $1_exec:file { entrypoint read map execute };\ntype_transition init $1_exec:process $1;",
    ),
  ].join(""),
  "public/attributes": `${attributes.replace(/\w+\s*/g, (name) => `attribute ${name.trim()};\n`)}expandattribute hal_lamp_client true;\n`,
  "public/file.te": `type rootfs, file_type;
type unlabeled, file_type;
type labeledfs, fs_type;
type tmpfs, fs_type;
type sysfs, fs_type, sysfs_type;
type sysfs_lamp, fs_type, sysfs_type;
type vendor_file, file_type, vendor_file_type;
type vendor_data_file, file_type, data_file_type;
type init_exec, file_type, exec_type;
type property_socket, file_type;
type device, dev_type;
type binder_device, dev_type;
type hwbinder_device, dev_type;
type vndbinder_device, dev_type;
type default_prop, property_type, system_property_type;
type vendor_default_prop, property_type, vendor_property_type;
type log_prop, property_type;
type ctl_prop, property_type;
type default_android_service, service_manager_type;
type hal_lamp_service, service_manager_type;
type clock_service, service_manager_type;
type default_android_hwservice, hwservice_manager_type;
type hidl_base_hwservice, hwservice_manager_type;
type lamp_hwservice, hwservice_manager_type;
type default_android_vndservice, vndservice_manager_type;
`,
  "public/domain.te": `type kernel, domain, coredomain;
type init, domain, coredomain;
type servicemanager, domain, coredomain;
type hwservicemanager, domain, coredomain;
type vndservicemanager, domain;
type system_server, domain, coredomain;
type untrusted_app, domain, coredomain, appdomain;
allow domain { rootfs sysfs device vendor_file vendor_data_file }:dir search;
allow domain { binder_device hwbinder_device }:chr_file { open read write ioctl map };
allow dev_type tmpfs:filesystem associate; allow domain init:fd use;
neverallow domain device:chr_file { open read write };
neverallow { domain -init } { default_prop vendor_default_prop }:property_service set;
neverallow * default_android_service:service_manager *;
neverallow domain self:capability dac_override;
neverallow init vendor_file:file execute_no_trans;
`,
  "public/hal_lamp.te": `allow hal_lamp_client hal_lamp_service:service_manager find;
allow hal_lamp_server hal_lamp_service:service_manager add;
allow hal_lamp sysfs_lamp:file rw_file_perms;
neverallow { domain -hal_lamp_client -hal_lamp_server } hal_lamp_service:service_manager find;
`,
  "private/init.te": "type_transition kernel init_exec:process init;\n",
  "private/secretd.te": "type secretd, domain, coredomain;\nuserdebug_or_eng(`allow secretd log_prop:file read;')\n",
  "private/fs_use": "fs_use_xattr ext4 u:object_r:labeledfs:s0;\nfs_use_trans tmpfs u:object_r:tmpfs:s0;\n",
  "private/genfs_contexts": "genfscon sysfs / u:object_r:sysfs:s0\n",
  "private/technical_debt.cil": "(typeattributeset hal_lamp_client (appdomain))\n",
  "private/file_contexts": `/ u:object_r:rootfs:s0
/data u:object_r:rootfs:s0
/system/bin/init u:object_r:init_exec:s0
/dev(/.*)? u:object_r:device:s0
/(vendor|system/vendor)(/.*)? u:object_r:vendor_file:s0
/data/vendor(/.*)? u:object_r:vendor_data_file:s0
`,
  "private/property_contexts": `* u:object_r:default_prop:s0
vendor. u:object_r:vendor_default_prop:s0
log. u:object_r:log_prop:s0 prefix int
log.mode u:object_r:log_prop:s0 exact enum loud quiet
ctl.old u:object_r:ctl_prop:s0
ctl.start$new u:object_r:ctl_prop:s0
`,
  "private/service_contexts":
    "* u:object_r:default_android_service:s0\nclock u:object_r:clock_service:s0\na.ILamp/default u:object_r:hal_lamp_service:s0\n",
  "private/hwservice_contexts":
    "a::ILamp u:object_r:lamp_hwservice:s0\nandroid.hidl.base::IBase u:object_r:hidl_base_hwservice:s0\n* u:object_r:default_android_hwservice:s0\n",
  "private/seapp_contexts":
    "neverallow user=((?!system).)* domain=system_server\nuser=_app domain=untrusted_app levelFrom=all\n",
  "vendor/vndservice_contexts": "* u:object_r:default_android_vndservice:s0\n",
  "vendor/hal_lamp_default.te": "type hal_lamp_default, domain, halserverdomain, hal_lamp, hal_lamp_server;\n",
};

export const FAN = "type fand, domain;\n";

/** A folder with the platform in `sepolicy` and a device in `device`, which has the domain fand. Other names go as they are. */
export function sourceWith(files = {}) {
  const platform = Object.entries(PLATFORM).map(([name, text]) => [`sepolicy/${name}`, text]);
  return folderWith({ ...Object.fromEntries(platform), "device/fand.te": FAN, ...files });
}

export function android(files = {}, options = {}, more: string[] = []) {
  const folder = sourceWith(files);
  const notes: string[] = [];
  const parts = ["sepolicy", "device", ...more].map((name) => join(folder, name));
  const machine = loadMachine(parts, options, (message) => notes.push(message.replaceAll(`${folder}/`, "")));
  const scope = advisedScope(machine);
  const shorten = (value) => JSON.parse(JSON.stringify(value).replaceAll(`${folder}/`, ""));
  return {
    folder,
    machine,
    notes,
    can(question: string) {
      const [subject, operation, ...args] = question.split(" ");
      return shorten(answer(scope, { kind: "can", subject, operation, args }).result);
    },
    label: (path, kind?, app?) => shorten(answer(scope, { kind: "label", path, class: kind, app }).result),
    why: (log: string) => shorten(judgeText(scope, log)),
    plan: (...lines: string[]) => shorten(judgeLog(machine, pastedLog(lines.join("\n"))).tried?.plan),
    faults(skipNeverallow = false) {
      return shorten([...buildFaults(machine, { skipNeverallow }, (warning) => notes.push(shorten(warning)))]);
    },
  };
}

/** As logcat has it. */
export const logged = (source, target, className, permissions, fields = "") =>
  `01-15 10:02:11.402   612   612 W fand: type=1400 audit(0.0:41): avc: denied { ${permissions} } for ${fields} scontext=u:r:${source}:s0 tcontext=u:${className === "capability" ? "r" : "object_r"}:${target}:s0 tclass=${className} permissive=0`;

/** Each refused check of an operation. */
export const refusals = ({ checks }) =>
  checks.flatMap(({ source, target, class: name, permissions }) =>
    permissions.flatMap((each) =>
      each.allowed ? [] : `${source.split(":")[2] ?? source}>${target.split(":")[2] ?? target}:${name}:${each.name}`,
    ),
  );

export const linesOf = ({ edits }) => edits.flatMap(({ file, lines }) => lines.map((line) => `${file}: ${line}`));
