"""Which items of one list are which items of another.

difflib alone takes quadratic time on long lists, so it only gets the short stretches between anchors:
runs of items that occur once in each list.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from difflib import SequenceMatcher

Pair = tuple[int, int]

_SMALL = 40_000  # pairs of items that may all be held against one another
_ANCHOR_WIDTHS = (1, 4, 32)


def equal_pairs(old: Sequence[Hashable], new: Sequence[Hashable]) -> list[Pair]:
    """The positions of equal items, rising in both lists."""
    pairs: list[Pair] = []
    stack = [(range(len(old)), range(len(new)))]
    while stack:
        left, right = stack.pop()
        for end, rest in ((0, slice(1, None)), (-1, slice(-1))):
            while left and right and old[left[end]] == new[right[end]]:
                pairs.append((left[end], right[end]))
                left, right = left[rest], right[rest]
        if not left or not right:
            continue
        these, those = old[left.start : left.stop], new[right.start : right.stop]
        if len(left) * len(right) <= _SMALL:
            blocks = SequenceMatcher(None, these, those, autojunk=False).get_matching_blocks()
            pairs += [(left[i + k], right[j + k]) for i, j, size in blocks for k in range(size)]
        elif anchors := [(left[i], right[j]) for i, j in _anchors(these, those)]:
            pairs += anchors
            stack += stretches(anchors, left, right)
    return sorted(pairs)


def stretches(pairs: list[Pair], left: range, right: range) -> Iterator[tuple[range, range]]:
    """What the pairs leave over, before, between and after them."""
    i, j = left.start, right.start
    for next_i, next_j in [*pairs, (left.stop, right.stop)]:
        if i < next_i or j < next_j:
            yield range(i, next_i), range(j, next_j)
        i, j = next_i + 1, next_j + 1


def _anchors(old: Sequence[Hashable], new: Sequence[Hashable]) -> list[Pair]:
    for width in _ANCHOR_WIDTHS:
        here, there = _lone_runs(old, width), _lone_runs(new, width)
        shared = [(i, there[run]) for run, i in here.items() if run in there]
        if shared := [(i, j) for i, j in shared if old[i] == new[j]]:
            return _longest_rising(shared)
    return []


def _lone_runs(items: Sequence[Hashable], width: int) -> dict[int, int]:
    runs = [hash(tuple(items[start : start + width])) for start in range(len(items) - width + 1)]
    counts = Counter(runs)
    return {run: start for start, run in enumerate(runs) if counts[run] == 1}


def _longest_rising(pairs: list[Pair]) -> list[Pair]:
    """The most pairs whose second members rise too, by patience sorting."""
    tops: list[int] = []
    piles = []
    for _, j in pairs:
        piles.append(pile := bisect_left(tops, j))
        tops[pile : pile + 1] = [j]
    chain: list[Pair] = []
    for pair, pile in zip(reversed(pairs), reversed(piles), strict=True):
        if pile == len(tops) - 1 - len(chain):
            chain.append(pair)
    return chain[::-1]


def similar_pairs(left: range, right: range, likeness: Callable[[int, int], float]) -> list[Pair]:
    """The rising pairs with the most likeness in all. Items whose likeness is 0 are never paired."""
    if len(left) * len(right) > _SMALL:
        return _similar_in_step(left, right, likeness)
    best = [[0.0] * (len(right) + 1) for _ in range(len(left) + 1)]
    for i in reversed(range(len(left))):
        for j in reversed(range(len(right))):
            best[i][j] = max(best[i + 1][j], best[i][j + 1], best[i + 1][j + 1] + likeness(left[i], right[j]))
    pairs, i, j = [], 0, 0
    while i < len(left) and j < len(right):
        score = likeness(left[i], right[j])
        if score and best[i][j] == best[i + 1][j + 1] + score:
            pairs.append((left[i], right[j]))
            i, j = i + 1, j + 1
        elif best[i][j] == best[i + 1][j]:
            i += 1
        else:
            j += 1
    return pairs


def _similar_in_step(left: range, right: range, likeness: Callable[[int, int], float]) -> list[Pair]:
    """Go through both lists once, and pass over an item of the longer where the next one fits better."""
    pairs, i, j = [], left.start, right.start
    while i < left.stop and j < right.stop:
        score, surplus = likeness(i, j), (left.stop - i) - (right.stop - j)
        if surplus > 0 and (not score or likeness(i + 1, j) > score):
            i += 1
        elif surplus < 0 and (not score or likeness(i, j + 1) > score):
            j += 1
        else:
            pairs += [(i, j)] if score else []
            i, j = i + 1, j + 1
    return pairs
