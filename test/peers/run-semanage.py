"""Runs the installed semanage on the store "p" of a private root. Reads a JSON list of [ROOT, WORD...] a line,
and prints its exit status and its output."""

import json
import os
import runpy
import shutil
import sys
import tempfile

import selinux
import semanage
import sepolicy
import seobject


def run(root, records, *words):
    # For a store other than the machine's own, semanage logs nothing and sets no running boolean.
    semanage.semanage_set_root(root)
    selinux.selinux_path = lambda: root + "/etc/selinux/"
    selinux.selinux_set_policy_root(root + "/etc/selinux/p")
    sepolicy.load_store_policy("p")
    sys.argv = ["semanage", records, "-S", "p", *([] if records == "export" else ["-N"]), *words]
    runpy.run_path(shutil.which("semanage"), run_name="__main__")


for line in sys.stdin:
    with tempfile.TemporaryFile("w+") as output:
        if not os.fork():
            os.dup2(output.fileno(), 1)
            os.dup2(output.fileno(), 2)
            status = 0
            try:
                run(*json.loads(line))
            except SystemExit as error:
                status = error.code or 0
            except BaseException as error:
                print(repr(error))
                status = 1
            sys.stdout.flush()
            os._exit(status)
        status = os.wait()[1]
        output.seek(0)
        print(json.dumps([status, output.read()]), flush=True)
