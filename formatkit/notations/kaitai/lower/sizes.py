"""How many bits a type or an attribute takes, where no input changes that."""

from collections.abc import Callable

from formatkit.notations.kaitai.language.declarations import Attribute, Number, Type, contents_of
from formatkit.notations.kaitai.lower.names import Names


def is_framed(attribute: Attribute) -> bool:
    return "size" in attribute.keys or "terminator" in attribute.keys or attribute.flag("size-eos")


class Sizes:
    """`constant` gives the value of an attribute's key, or None if it is no constant."""

    def __init__(self, names: Names, constant: Callable[[Attribute, str], int | None]) -> None:
        self.names, self.constant = names, constant
        self._bits: dict[Type, int | None] = {}
        self._may_end_in_bits: dict[Type, bool] = {}

    def of(self, what: Number | Type | str) -> int | None:
        if not isinstance(what, Type):
            return what.bits if isinstance(what, Number) else None
        if what not in self._bits:
            self._bits[what] = None
            parts = [None if "if" in each.keys else self.of_attribute(each) for each in what.having("field")]
            self._bits[what] = None if None in parts else sum(each or 0 for each in parts)
        return self._bits[what]

    def of_attribute(self, attribute: Attribute) -> int | None:
        count = self.constant(attribute, "repeat-expr") if "repeat" in attribute.keys else 1
        item = self.of_item(attribute)
        return None if count is None or item is None else count * item

    def of_item(self, attribute: Attribute) -> int | None:
        if "contents" in attribute.keys:
            return 8 * len(contents_of(attribute.keys["contents"]))
        if is_framed(attribute):
            size = self.constant(attribute, "size")
            return None if size is None else 8 * size
        sizes = {self.of(use.what) for use in self.names.uses(attribute)}
        return sizes.pop() if len(sizes) == 1 else None

    def may_end_in_bits(self, attribute: Attribute) -> bool:
        """Whether an item can leave some bits of its last byte unread."""
        if is_framed(attribute):
            return False
        return any(self._type_may_end_in_bits(use.what) for use in self.names.uses(attribute))

    def _type_may_end_in_bits(self, what: Number | Type | str) -> bool:
        if not isinstance(what, Type):
            return isinstance(what, Number) and what.bits % 8 != 0
        if what not in self._may_end_in_bits:
            self._may_end_in_bits[what] = False
            self._may_end_in_bits[what] = self._leaves_bits(what.having("field"))
        return self._may_end_in_bits[what]

    def _leaves_bits(self, fields: list[Attribute]) -> bool:
        bits = 0
        for each in reversed(fields):
            uses = [use.what for use in self.names.uses(each)]
            is_certain = "if" not in each.keys and "repeat" not in each.keys and len(uses) <= 1
            if is_certain and uses and isinstance(uses[0], Number) and uses[0].letter == "b":
                bits += uses[0].bits
            elif self.may_end_in_bits(each):
                return True
            elif is_certain:
                break
        return bits % 8 != 0
