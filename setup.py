"""Compile every module that imports cython. Where that fails, the same sources run uncompiled."""

import json
import os
import runpy
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

FOLDERS = {"formatkit": "formatkit", "formatkit.schemas": "schemas"}
STAMPS = runpy.run_path("formatkit/compilation.py")


def compiled_modules() -> dict[str, Path]:
    return {
        ".".join([package, *path.relative_to(folder).with_suffix("").parts]): path
        for package, folder in FOLDERS.items()
        for path in sorted(Path(folder).rglob("*.py"))
        if "import cython" in path.read_text(encoding="utf-8").splitlines()
    }


class BuildOrGoWithout(build_ext):
    """All modules are compiled or none is used: they call one another through C."""

    def run(self) -> None:
        stamp = Path(
            "." if self.inplace or self.editable_mode else self.build_lib, "formatkit", "compiled.json"
        )
        fingerprints = {name: STAMPS["fingerprint"](path) for name, path in compiled_modules().items()}
        stamp.unlink(missing_ok=True)
        self.parallel = self.parallel or os.cpu_count()
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            print(f"formatkit: not compiled, so it will run slowly: {error}", file=sys.stderr)
            self.extensions = []
        else:
            stamp.write_text(json.dumps(fingerprints, indent=1))


flags = [] if sys.platform == "win32" else ["-O3", "-g0", "-fwrapv"]
flags += (
    ["-fno-plt"] if sys.platform == "linux" else []
)  # much of the engine's time goes into calls of the interpreter
headers = sorted(map(str, Path("formatkit/tree").glob("*.h")))
setup(
    packages=find_packages(include=["formatkit", "formatkit.*"])
    + ["formatkit.schemas"]
    + [f"formatkit.schemas.{name}" for name in find_packages("schemas")],
    package_dir=FOLDERS,
    include_package_data=False,
    package_data={"": ["*", "*/*"]},
    exclude_package_data={"": ["*.so", "*.pyd", "*.pyc", "compiled.json"]},
    ext_modules=cythonize(
        [
            Extension(name, [str(path)], ["formatkit/tree"], extra_compile_args=flags, depends=headers)
            for name, path in compiled_modules().items()
        ],
        build_dir="build/c",
        compiler_directives={"language_level": 3, "auto_pickle": False, "binding": False},
        quiet=True,
    ),
    cmdclass={"build_ext": BuildOrGoWithout},
)
