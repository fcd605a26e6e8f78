#!/bin/sh
# The seeded run on code compiled with AddressSanitizer (gcc, Linux). It takes the options of fuzz.seeded.
set -eu
cd "$(dirname "$0")/.."
python=${PYTHON:-.venv/bin/python}

CFLAGS="-fsanitize=address -fno-omit-frame-pointer" LDFLAGS="-fsanitize=address" \
    "$python" setup.py --quiet build --build-base build/sanitized --build-lib build/sanitized/lib

# Python's own allocator would hide overruns of small blocks, and the interpreter never frees all that it holds.
export PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1
export PYTHONPATH="build/sanitized/lib:."
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
export LD_PRELOAD
exec "$python" -P -c "
import formatkit, fuzz.seeded
assert 'sanitized' in formatkit.__file__ and not formatkit.UNCOMPILED_REASON, 'the sanitized build is not in use'
fuzz.seeded.main()" --memory 0 "$@"
