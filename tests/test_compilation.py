import json
import os
import shutil
import subprocess
import sys

from formatkit import compilation


def test_an_edited_source_is_never_shadowed_by_its_binary(tmp_path):
    package = shutil.copytree(
        compilation.PACKAGE, tmp_path / "formatkit", ignore=shutil.ignore_patterns("*.pyc")
    )
    source = package / "engine" / "scope.py"
    (package / "compiled.json").write_text(
        json.dumps({"formatkit.engine.scope": compilation.fingerprint(source)})
    )
    source.write_text(source.read_text() + "\nEDITED = True\n")
    code = "import formatkit, formatkit.engine.scope as s; print(s.EDITED, formatkit.UNCOMPILED_REASON)"
    environment = {name: value for name, value in os.environ.items() if name != "FORMATKIT_UNCOMPILED"}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True)
    assert printed.startswith("True formatkit.engine.scope was edited")
