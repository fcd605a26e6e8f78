from itertools import groupby

import formatkit as fk


class Runs(fk.Codec):
    """Pairs of a count and a byte, which stands that many times."""

    def decode(self, stored):
        if len(stored) % 2:
            raise fk.FormatError("expected pairs of bytes, found one left over", code="pack.runs")
        fk.check_size(sum(stored[::2]), "the content")
        return b"".join(stored[at + 1 : at + 2] * stored[at] for at in range(0, len(stored), 2))

    def encode(self, value):
        stored = bytearray()
        for byte, run in groupby(value):
            whole, rest = divmod(len(list(run)), 255)
            stored += bytes([255, byte]) * whole + bytes([rest, byte]) * (rest > 0)
        return bytes(stored)
