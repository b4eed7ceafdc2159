"""Rows that are not data: totals, statistics and notes. A row that could be either is never decided silently.

A summary's numbers are a statistic of the rows above it, or below. So are some animals', by chance, so each other sign
of a summary scores a point: a gap before the row, a blank, an unusual label, numbers unlikely in an animal. With two
points the row is set aside, and with one it is put to the user.
"""

import re
from collections import Counter
from itertools import takewhile

import numpy as np
import pandas as pd

from bayesmat.tables.cells import MISSING, looks_numeric, text_of, unaccented
from bayesmat.tables.statistics import OF_ONE_ANIMAL, last_place, number_in, statistic_in

Factors = list[tuple[np.ndarray, np.ndarray]]
"""Each column as pandas.factorize gives it: the position of each cell among the distinct ones, and those."""

# Worth one point, and only beside the numbers. A label in any other words is known by being unusual.
_WORD = re.compile(r"\b(\w*total\w*|sum|mean|average|media\w*|promedio|moyenne|min(im\w+)?|max(im\w+)?)\W*$")
_LONGEST_FOOT, _LONGEST_BLOCK, _MOST_MISSES = 8, 10_000, 100
# The chance that an animal matches a statistic: small enough to look further, and too small to believe.
_UNLIKELY, _TELLING = 0.01, 0.0002


def score_rows(factors: Factors, filled: np.ndarray, row_numbers: np.ndarray) -> np.ndarray:
    """Each row's points: 0 for data, 1 if in doubt, and more for a summary or a note at the foot."""
    body, rows = _Body(factors, filled), np.arange(len(filled))
    for order in (rows, rows[::-1]):
        body.walk(order, gaps=np.abs(np.diff(row_numbers[order], prepend=row_numbers[order[0]])) > 1)
    for row in rows[:0:-1]:
        if body.is_words_alone(row):
            body.points[row] = 2
        elif not body.points[row]:
            break
    return body.points


def _rare(mask: np.ndarray) -> np.ndarray:
    """The marked rows, unless they are too many to stand out. A short run at either end does not count."""
    runs_at_ends = min(mask.argmin() + mask[::-1].argmin(), _LONGEST_FOOT)
    return mask & (mask.mean() < 0.5 and mask.sum() - runs_at_ends <= max(0.15 * len(mask), 1))


class _Body:
    """The columns of numbers, and the rows that show each sign."""

    def __init__(self, factors: Factors, filled: np.ndarray) -> None:
        self.factors, self.filled, self.points = factors, filled, np.zeros(len(filled), dtype=int)
        self.numbers: dict[int, np.ndarray] = {}
        self.gap, self.blank, self.odd_label, self.word, self.fraction = np.zeros((5, len(filled)), dtype=bool)
        # Signs of an animal: a tag such as S12, or a class such as North, in a column full of them.
        self.tagged, self.classed = np.zeros((2, len(filled)), dtype=bool)
        for column in range(len(factors)):
            self._survey(column)

    def _survey(self, column: int) -> None:
        (positions, distinct), filled = self.factors[column], self.filled[:, column]
        numbers = np.fromiter(map(number_in, distinct), float, len(distinct))
        has_digit, is_label, is_word = np.zeros((3, len(distinct)), dtype=bool)
        for i in np.flatnonzero(np.isnan(numbers)).tolist():
            has_digit[i] = any(map(str.isdigit, str(distinct[i])))
            if not has_digit[i] and (text := unaccented(text_of(distinct[i]).casefold())) not in MISSING:
                is_label[i], is_word[i] = True, bool(_WORD.search(text))
        values, labels, is_single = numbers[positions], is_label[positions], (np.bincount(positions) == 1)[positions]
        if np.isfinite(values).sum() > (labels | has_digit[positions]).sum():
            self.numbers[column] = values
            self.fraction |= _rare(values % 1 > 0)
        else:
            self.tagged |= has_digit[positions] & ~_rare(has_digit[positions])
            self.classed |= labels & ~is_single & ~_rare(labels)
        if not _rare(filled).any():  # a column of remarks is mostly blank, and anything may stand in it
            self.odd_label |= _rare(labels) | _rare(labels & is_single)
        self.blank |= _rare(~filled)
        self.word |= _rare(is_word[positions])

    def walk(self, order: np.ndarray, gaps: np.ndarray) -> None:
        """Compare each row that stands out, or is near the end, with those that come before it in `order`."""
        self.gap[order] = _rare(gaps)
        signs = np.sum([self.gap, self.blank, self.odd_label, self.word], axis=0)[order]
        stands_out, end = (signs > 0) | self.fraction[order], len(order) - _LONGEST_FOOT
        foot = np.clip(np.flatnonzero(~stands_out).max(initial=0) + 1, end, len(order) - 1)
        rivals, misses, block = np.bincount(signs)[::-1].cumsum()[::-1], Counter[int](), 0
        for start in np.flatnonzero(stands_out | (np.arange(len(order)) >= end)).tolist():
            if start < block or self.points[order[start]] or (start < end and misses[signs[start]] > _MOST_MISSES):
                continue
            references = [order[max(block, start - _LONGEST_BLOCK) : start]]
            if start >= end:  # all the animals, with or without those that stand out
                references += [order[:start][unmarked[:start] == 0] for unmarked in (self.points[order], signs)]
            references = list({len(rows): rows for rows in references}.values())
            kinds = list(takewhile(bool, (self._statistic(row, references) for row in order[start:][:_LONGEST_FOOT])))
            run, at_foot = slice(start, start + len(kinds)), start + max(len(kinds), 1) > foot
            if kinds:
                self._score(order[run], kinds, signs[run], references[-1], 0 if at_foot else rivals[signs[start]])
            elif at_foot and stands_out[start] and self._cells(row := order[start]):
                # Never set aside, but it may be a statistic of some of the rows, or one that is out of date.
                is_apart = signs[start] + self.fraction[row] >= 3 and (self.gap[row] or self.fraction[row])
                self.points[row] = self.points[order[start - 1]] > 1 or (is_apart and not self.tagged[row])
            is_found = self.points[order[run]].any()
            block, misses[signs[start]] = (run.stop, 0) if is_found else (block, misses[signs[start]] + 1)

    def _cells(self, row: int) -> dict[int, object]:
        """The cells of a row that hold numbers, by column."""
        columns = (column for column, values in self.numbers.items() if not np.isnan(values[row]))
        return {column: self.factors[column][1][self.factors[column][0][row]] for column in columns}

    def _statistic(self, row: int, references: list[np.ndarray]) -> str:
        cells = self._cells(row)
        found = (statistic_in([*cells.values()], (self.numbers[at][rows] for at in cells)) for rows in references)
        return next(filter(None, found), "") if cells else ""

    def _score(self, run: np.ndarray, kinds: list[str], signs: np.ndarray, animals: np.ndarray, rivals: int) -> None:
        """Score adjacent rows that each hold a statistic. `rivals` counts the rows as odd, or is 0 at the foot."""
        chances, is_far = np.full(len(run), float(max(rivals, 1))), np.zeros(len(run), dtype=bool)
        may_be_tie = np.isin(kinds, OF_ONE_ANIMAL)
        for i, row in enumerate(run):
            for column, cell in self._cells(row).items():
                seen, number = pd.Series(self.numbers[column][animals]), number_in(cell)
                is_far[i] |= not (may_be_tie[i] or seen.min() / 2 <= number <= 2 * seen.max() + 1)
                chances[i] *= last_place(cell) / max(last_place(cell), seen.std(), number - seen.max())
        is_telling = (chances < _TELLING) & ~may_be_tie
        is_odd = is_telling | self.fraction[run]
        # Among the animals, so many rows are tried that only a mean or a sum is believed, and on more evidence.
        is_credible = not rivals or (chances.min() < _UNLIKELY and {"mean", "sum"} & {*kinds})
        if is_credible and (signs + is_far + is_odd).any():
            points = signs + is_far + is_odd + min(len(set(kinds)) - 1, 2) - may_be_tie
            points -= rivals > 0 and not is_telling.any()
            is_unusual = (is_far | is_odd).any()
            if not is_unusual and (rivals or not (self.word[run] | self.gap[run]).any()):
                points = np.minimum(points, 1)  # numbers that any animal could have
            is_named = is_unusual & (self.odd_label[run] | self.word[run])
            as_an_animal = self.tagged[run] | (self.classed[run] & ~is_named)
            self.points[run] = np.where(as_an_animal, np.minimum(points - 1, 1), points).clip(0)

    def is_words_alone(self, row: int) -> bool:
        """No number where the data have numbers, and nothing that a row above has in the same column."""
        for column in np.flatnonzero(self.filled[row]).tolist():
            positions, distinct = self.factors[column]
            text = text_of(distinct[positions[row]])
            is_number = column in self.numbers and looks_numeric(text)
            if is_number or text.casefold() in MISSING or (positions[:row] == positions[row]).any():
                return False
        return (bool(self.numbers) and not self.filled[row].all()) or self.filled[row].sum() == 1
