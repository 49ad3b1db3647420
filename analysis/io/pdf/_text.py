"""Letters gathered into phrases and lines by where they stand, whatever order they were drawn in."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from analysis.io.pdf._page import Glyph, turned

# Both are shares of the type's size.
_WORD_GAP = 0.17
_PHRASE_GAP = 0.8
_SAME_BASELINE_MM = 0.6
_LONGEST_TEXT = 400
_HYPHENS = str.maketrans("\u2010\u2011–−", "----")

_Item = TypeVar("_Item")


@dataclass(frozen=True, repr=False)
class Phrase:
    text: str
    left: float
    right: float
    y: float
    size_mm: float


def writing_direction(glyphs: Sequence[Glyph]) -> int:
    return Counter(glyph.turns for glyph in glyphs).most_common(1)[0][0] if glyphs else 0


def phrases_of(glyphs: Sequence[Glyph], turns: int) -> list[Phrase]:
    """From the top, placed on the page as it is seen after ``turns``."""
    alike: dict[tuple[int, float], list[Glyph]] = defaultdict(list)
    for glyph in glyphs:
        alike[glyph.turns, round(glyph.size_mm, 1)].append(glyph)
    phrases = []
    for (own_turns, size_mm), group in alike.items():
        places = turned(np.array([(glyph.x, glyph.y) for glyph in group]), own_turns).tolist()
        upright = [glyph._replace(x=x, y=y) for glyph, (x, y) in zip(group, places, strict=True)]
        for line in by_height(upright, lambda glyph: glyph.y, _SAME_BASELINE_MM):
            for text, left, right in _split(sorted(line, key=lambda glyph: glyph.x), size_mm):
                ends = turned(np.array([(left, line[0].y), (right, line[0].y)]), turns - own_turns)
                phrases.append(Phrase(text, ends[:, 0].min(), ends[:, 0].max(), ends[0, 1], size_mm))
    return sorted(phrases, key=lambda phrase: (-phrase.y, phrase.left))


def lines_of(phrases: Sequence[Phrase]) -> list[str]:
    """Two spaces part the phrases of a line."""
    return [
        "  ".join(phrase.text for phrase in sorted(line, key=lambda phrase: phrase.left))[:_LONGEST_TEXT]
        for line in by_height(phrases, lambda phrase: phrase.y, 2 * _SAME_BASELINE_MM)
    ]


def by_height(
    items: Sequence[_Item], height: Callable[[_Item], float], within_mm: float
) -> list[list[_Item]]:
    """Groups that stand at one height, from the top."""
    groups: list[list[_Item]] = []
    for item in sorted(items, key=height, reverse=True):
        if not groups or height(groups[-1][0]) - height(item) > within_mm:
            groups.append([])
        groups[-1].append(item)
    return groups


def _split(line: list[Glyph], size_mm: float) -> Iterator[tuple[str, float, float]]:
    letters: list[str] = []
    left = right = 0.0
    last: Glyph | None = None
    for glyph in line:
        # Bold type is sometimes made by printing each letter twice.
        is_doubled = last is not None and glyph.text == last.text and glyph.x - last.x < 0.3 * last.advance_mm
        if glyph.text.isspace() or is_doubled:
            continue
        if letters and glyph.x - right > _PHRASE_GAP * size_mm:
            yield _plain(letters), left, right
            letters = []
        if not letters:
            left = glyph.x
        elif glyph.x - right > _WORD_GAP * size_mm:
            letters.append(" ")
        letters.append(glyph.text)
        right = glyph.x + glyph.advance_mm
        last = glyph
    if letters:
        yield _plain(letters), left, right


def _plain(letters: list[str]) -> str:
    return unicodedata.normalize("NFKC", "".join(letters)[:_LONGEST_TEXT]).translate(_HYPHENS)
