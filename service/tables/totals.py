"""Find the rows that sum up other rows. Taken for an environment, a total would dominate the answer."""

import re
from collections.abc import Sequence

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


def total_rows(
    columns: Sequence[Column], row_numbers: Ints, *, end_is_given: bool
) -> tuple[set[int], list[str]]:
    """The numbers of the rows to leave out, and notes. A label alone is no proof: Total is also a company."""
    # A word in a column of numbers makes it a column of labels too: `1, 2, 3, Total`.
    labelling = [column for column in columns if column.is_text or column.fault]
    numeric = [column.values for column in columns if not column.is_text]
    if not numeric:
        return set(), []
    values = np.stack(numeric, axis=1)
    last = len(values) - 1
    labels = _labels_of_totals(labelling)
    totals, notes = [], []
    whole, block = _Sums(values.shape[1]), _Sums(values.shape[1])
    added = 0
    for index, label in sorted(labels.items()):
        for sums in (whole, block):
            sums.add(values[added:index])
        added = index
        is_plain_sum = bool(_ONLY_SUM.fullmatch(label.lower()))
        if end_is_given and index == last:
            break
        if _ONLY_MEAN.fullmatch(label.lower()):
            is_total = whole.rows >= 3 and last - index < 3 and whole.match(values[index] * whole.rows, 1.0)
        else:
            share, least_rows = (0.0, 1) if is_plain_sum else (0.5, 2)
            is_total = any(
                sums.rows >= least_rows and sums.match(values[index], share) for sums in (whole, block)
            )
        if is_plain_sum and not is_total and index:
            # Formulas that were never calculated leave a total without numbers.
            is_total = bool(np.isnan(values[index]).all())
        if is_total:
            totals.append(int(row_numbers[index]))
            block, added = _Sums(values.shape[1]), index + 1
        elif is_plain_sum and index == last and index:
            raise InputError(
                "file",
                f"row {row_numbers[index]} is called {quoted(label)}, but is not the sum of the rows above. "
                f"Give the option last_row={row_numbers[index - 1]} to leave it out, or "
                f"last_row={row_numbers[index]} to keep it",
            )
        elif is_plain_sum and not notes:
            notes.append(f"Row {row_numbers[index]} is called {quoted(label)} but is no sum, so it is kept.")
    if not totals and not end_is_given and _last_row_adds_up(values):
        if _lacks_only_last_label(labelling):
            totals.append(int(row_numbers[last]))
        else:
            notes.append(f"Row {row_numbers[last]} is kept, but is the sum of the others (option: last_row).")
    if totals:
        notes.append(f"Skipped as totals: {rows_text(totals)} (option: last_row).")
    return set(totals), notes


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


def _labels_of_totals(columns: Sequence[Column]) -> dict[int, str]:
    labels: dict[int, str] = {}
    for column in reversed(columns):
        if _MENTION.search((column.joined_texts or "").lower()):
            labels |= {
                index: text for index, text in enumerate(column.texts()) if _MENTION.search(text.lower())
            }
    return labels


def _last_row_adds_up(values: Floats) -> bool:
    above = _Sums(values.shape[1])
    above.add(values[:-1])
    return above.rows >= 3 and above.match(values[-1], 1.0)


def _lacks_only_last_label(columns: Sequence[Column]) -> bool:
    texts = [column.texts() for column in columns]
    return not any(cells[-1] for cells in texts) and any(all(cells[:-1]) for cells in texts)
