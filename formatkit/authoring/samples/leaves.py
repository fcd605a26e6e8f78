"""Making up single values: numbers, bytes and terminals."""

import math
import re
import struct
from random import Random
from typing import Any

from formatkit.authoring.samples.evaluating import Scope
from formatkit.authoring.samples.hints import Hints
from formatkit.authoring.samples.opaque import Stuck
from formatkit.authoring.samples.strings import matching, word
from formatkit.engine.ops.text.conversions import value_of
from formatkit.plan import analysis, patterns
from formatkit.plan import nodes as n
from formatkit.plan import text as t
from formatkit.plan.expressions import Expression

_TRIES = 12
_LARGEST, _LARGEST_FIXED = 1 << 12, 1 << 24  # items or bytes


class Misfit(Stuck):
    """These values will not do, though others may."""


class Leaves:
    """`size` is about the number of items in a list. `daring` is how often a default is departed from."""

    def __init__(
        self, hints: Hints, random: Random, size: int, daring: float, parameters: dict[str, Any]
    ) -> None:
        self.hints, self.random, self.size, self.daring = hints, random, size, daring
        self.scope = Scope(parameters)
        self.name: str | None = None  # of the field in hand
        self.tags: dict[str, Any] = {}  # by field: the context around a tagged record, and its tag
        self.steps = self.references = 0

    def amount(self, expression: Expression | None, least: int = 0, scale: int = 1) -> int:
        """What the expression asks for, or any small number where it is open."""
        stated = self.scope.get(expression)
        if not isinstance(stated, int) or (stated < 0 and expression is not None):
            return least + self.random.randint(0, scale * self.room)
        if stated > (_LARGEST if analysis.constant(expression) is None else _LARGEST_FIXED):
            raise Misfit(f"{expression} comes out too large")
        return stated

    @property
    def room(self) -> int:
        """`size`, which shrinks as the tree gets deep or large."""
        return max(self.size - self.references // 2 - self.steps // (400 * self.size), 0)

    def met(self, kind: type) -> Any:
        """Mostly one of the values that the schema compares the field with, if there are any."""
        known = [value for value in self.hints.meets.get(self.name, ()) if type(value) is kind]
        return self.random.choice(known) if known and self.random.random() < 0.75 else None

    def integer(self, lowest: int, highest: int) -> int | None:
        if self.name in self.hints.offsets:  # a build finds it, but a test may take 0 for no block
            is_tested = self.name in self.hints.tested
            return min(self.random.randint(0, self.room), 1) * min(highest, 100) if is_tested else None
        value = self.met(int)
        if self.name in self.hints.small and (value is None or value > 64):
            value = self.random.randint(0, self.room + 1)
        if value is None:
            wide = self.random.choice([self.random.randint(lowest, highest), lowest, highest])
            value = wide if self.random.random() < self.daring else self.random.randint(0, 3 * self.size)
        return min(max(int(value), lowest), highest)

    def leaf(self, node: n.Node) -> Any:
        match node:
            case n.Integer() | n.BitField():
                bits = node.width if isinstance(node, n.BitField) else 8 * node.size
                lowest = -(1 << bits - 1) if node.signed else 0
                return self.integer(lowest, lowest + (1 << bits) - 1)
            case n.Float():
                letter = {2: "e", 4: "f", 8: "d"}[node.size]
                return struct.unpack(letter, struct.pack(letter, round(self.random.uniform(-99, 99), 2)))[0]
            case n.Raw():
                known, size = self.met(bytes), self.amount(node.size, scale=4)
                self.steps += size >> 10
                return known if known is not None else self.random.randbytes(size)
            case n.Numbers():
                import numpy as np

                shape = (self.amount(node.count, scale=2), *node.row)
                if (size := math.prod(shape)) > _LARGEST_FIXED:
                    raise Misfit(f"an array of {size} numbers is too large")
                self.steps += size >> 10
                cells = np.frombuffer(self.random.randbytes(size), "u1") & 127
                return cells.astype(np.dtype(node.dtype).newbyteorder("=")).reshape(shape)
        return word(self.random, self.amount(getattr(node, "count", None), scale=3))

    def terminal(self, node: t.Terminal) -> Any:
        number = self.integer(0, 999) if node.kind == "integer" else None
        if number is not None and any(re.fullmatch(node.pattern, str(number).zfill(n)) for n in (0, 2, 3, 4)):
            return number
        known = self.met(str) if node.kind in ("text", "trimmed") else None
        for _ in range(_TRIES):
            text = known or matching(self.random, patterns.pieces_of(node.pattern), self.size + 2)
            if node.kind in ("decimal", "number") and re.fullmatch(
                node.pattern, plain := text.lower().split("e")[0]
            ):
                text = plain
            if (value := value_of(text, node.kind)) is not None:
                return value
        raise Misfit(f"no value was found for /{node.pattern}/")

    def column(self, node: t.Column) -> Any:
        if node.optional and self.random.random() >= self.daring:
            return None
        match node:
            case t.Column(kind="integer"):
                return self.integer(0, 10**node.width - 1)
            case t.Column(kind="decimal"):
                digits = min(node.width - node.decimals - 2, 3)
                return round(self.random.uniform(-0.9, 0.9) * 10 ** max(digits, 0), node.decimals)
        return self.met(str) or word(self.random, self.random.randint(1, node.width))
