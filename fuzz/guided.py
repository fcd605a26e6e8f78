"""Coverage-guided fuzzing of one format with atheris: `python -m fuzz.guided FORMAT [libFuzzer options]`.

The engine runs uncompiled, since atheris follows the branches of Python code. What it learns stays in build/fuzz.
"""

import gc
import os
import sys
from pathlib import Path
from types import FunctionType


def main() -> None:
    os.environ["FORMATKIT_UNCOMPILED"] = "1"
    import atheris

    import formatkit as fk
    from fuzz.promises import examine_file

    formats = {format.name: format for format in fk.formats()}
    if len(sys.argv) < 2 or sys.argv[1] not in formats:
        sys.exit(f"expected one of {', '.join(formats)}, then options such as -max_total_time=60")
    format = formats[sys.argv[1]]
    corpus = Path("build/fuzz/corpus", format.name)
    corpus.mkdir(parents=True, exist_ok=True)
    if format.sample:
        (corpus / "sample").write_bytes(format.sample.read_bytes())
        examine_file(format.sample.read_bytes(), format)  # loads what is imported on first use
    for found in gc.get_objects():
        if type(found) is FunctionType and (found.__module__ or "").startswith("formatkit."):
            atheris.instrument_func(found)
    options = ["-timeout=60", f"-artifact_prefix=build/fuzz/{format.name}-", *sys.argv[2:]]
    atheris.Setup([sys.argv[0], str(corpus), *options], lambda data: examine_file(data, format))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
