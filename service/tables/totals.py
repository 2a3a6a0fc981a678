"""Find the rows that sum up other rows. Taken for an environment, a total would dominate the answer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roms_engine.arrays import Floats, Ints
from roms_engine.errors import InputError
from service.tables.cells import quoted, rows_text
from service.tables.column import Column

_SUM = (
    r"(?:grand |sub-?)?totals?|sum|(?:gesamt|zwischen)?summe|(?:ins)?gesamt|totale|totaal|totalt|suma|somme|"
    r"summa|razem|celkem|toplam|итого|всего|合計|合计|总计|합계"
)
_MEAN = r"average|avg|mean|mittelwert|durchschnitt|moyenne"
_MENTION = re.compile(rf"\b(?:{_SUM}|{_MEAN})\b")
_ONLY_SUM = re.compile(rf"\W*(?:{_SUM})\W*")
_ONLY_MEAN = re.compile(rf"\W*(?:{_MEAN})\W*")
_ROUNDING = 2e-3
_SUMMARY_ROWS = 3


def total_rows(
    columns: Sequence[Column], row_numbers: Ints, *, end_is_given: bool
) -> tuple[set[int], list[str]]:
    """The numbers of the rows to leave out, and notes. A label alone is no proof: Total is also a company."""
    numeric = [column.values for column in columns if not column.is_text]
    if not numeric:
        return set(), []
    values = np.stack(numeric, axis=1)
    last = len(values) - 1
    # A word in a column of numbers makes it a column of labels too: `1, 2, 3, Total`.
    labelling = [column for column in columns if column.is_text or column.fault]
    labels = _labels_of_totals(labelling)
    if end_is_given:
        labels.pop(last, None)
    totals = _confirmed(labels, values)
    doubtful = sorted(index for index in labels.keys() - totals if index and labels[index].is_plain_sum)
    if doubtful == [last]:
        raise InputError(
            "file",
            f"row {row_numbers[last]} is called {quoted(labels[last].text)}, but is not the sum of the rows "
            f"above. Give the option last_row={row_numbers[last - 1]} to leave it out, or "
            f"last_row={row_numbers[last]} to keep it",
        )
    notes = []
    if doubtful:
        notes.append(f"Called a total but kept, being no sum: {rows_text(row_numbers[doubtful].tolist())}.")
    if not totals and not end_is_given and _last_row_adds_up(values):
        if _lacks_only_last_label(labelling):
            totals.append(last)
        else:
            notes.append(f"Row {row_numbers[last]} is kept, but is the sum of the others (option: last_row).")
    numbers = row_numbers[totals].tolist()
    if numbers:
        notes.append(f"Skipped as totals: {rows_text(numbers)} (option: last_row).")
    return set(numbers), notes


@dataclass(frozen=True, kw_only=True)
class _Label:
    text: str
    is_first_in_row: bool

    @property
    def is_plain_sum(self) -> bool:
        return self.is_first_in_row and bool(_ONLY_SUM.fullmatch(self.text.lower()))


def _confirmed(labels: dict[int, _Label], values: Floats) -> list[int]:
    """The labelled rows that sum up all rows above, or those since the last total."""
    totals = []
    whole, block = _Sums(values.shape[1]), _Sums(values.shape[1])
    added = 0
    for index, label in sorted(labels.items()):
        for sums in (whole, block):
            sums.add(values[added:index])
        added, row = index, values[index]
        is_at_end = len(values) - index <= _SUMMARY_ROWS
        if _ONLY_MEAN.fullmatch(label.text.lower()):
            is_total = is_at_end and whole.rows >= 3 and whole.match(row * whole.rows, 1.0)
        elif label.is_plain_sum:
            # Formulas that were never calculated leave a total without numbers.
            is_total = (
                whole.match(row, 0.0 if is_at_end else 0.5)
                or block.match(row, 0.5)
                or bool(np.isnan(row).all())
            )
        else:
            is_total = any(sums.rows >= 2 and sums.match(row, 0.5) for sums in (whole, block))
        if is_total:
            totals.append(index)
            block, added = _Sums(values.shape[1]), index + 1
    return totals


class _Sums:
    def __init__(self, width: int) -> None:
        self.rows = 0
        self._sums = np.zeros(width)

    def add(self, values: Floats) -> None:
        self.rows += len(values)
        self._sums += np.nansum(values, axis=0)

    def match(self, row: Floats, share: float) -> bool:
        """Whether some of the row's numbers, and at least this share of them, are the sums."""
        given = np.abs(row) > 0
        matches = given & (np.abs(row - self._sums) <= _ROUNDING * np.abs(row))
        return bool(matches.any() and matches.sum() >= share * given.sum())


def _labels_of_totals(columns: Sequence[Column]) -> dict[int, _Label]:
    if not any(_MENTION.search((column.joined_texts or "").lower()) for column in columns):
        return {}
    labels = {}
    for index, cells in enumerate(zip(*(column.texts() for column in columns), strict=True)):
        texts = list(filter(None, cells))
        if text := next((text for text in texts if _MENTION.search(text.lower())), None):
            labels[index] = _Label(text=text, is_first_in_row=text == texts[0])
    return labels


def _last_row_adds_up(values: Floats) -> bool:
    above = _Sums(values.shape[1])
    above.add(values[:-1])
    return above.rows >= 3 and above.match(values[-1], 1.0)


def _lacks_only_last_label(columns: Sequence[Column]) -> bool:
    texts = [column.texts() for column in columns]
    return not any(cells[-1] for cells in texts) and any(all(cells[:-1]) for cells in texts)
