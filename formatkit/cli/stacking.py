"""The arrays of many files as one .npy file, with a further first axis. Only one of them is in memory at a time."""

from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np

from formatkit.errors import BuildError


def write_stack(arrays: Iterable[tuple[str, Any]], count: int, out: BinaryIO) -> None:
    """Each array comes with the name of its file. All must be like the first."""
    first = None
    for name, array in arrays:
        if first is None:
            first = name, array.shape, array.dtype.newbyteorder("=")
            header = {"descr": np.lib.format.dtype_to_descr(first[2]), "fortran_order": False}
            np.lib.format.write_array_header_1_0(out, header | {"shape": (count, *array.shape)})
        model, shape, dtype = first
        if array.shape != shape or not np.can_cast(array.dtype, dtype):
            error = BuildError(f"expected {dtype} {shape} as in {model}, found {array.dtype} {array.shape}")
            error.file = name
            raise error
        out.write(array.astype(dtype, copy=False).tobytes())
