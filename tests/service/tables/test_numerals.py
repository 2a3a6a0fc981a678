import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from service.tables.numerals import bare_values, numeral

CELLS = st.lists(st.sampled_from([*"-+.,' e01", "12", "345"]), max_size=6).map(
    lambda parts: "".join(parts).strip()
)


@settings(derandomize=True, deadline=None, max_examples=500, database=None)
@given(st.lists(CELLS, min_size=1, max_size=2), st.sampled_from(".,"))
def test_the_quick_way_never_disagrees_with_the_careful_one(texts, mark):
    for text, value in zip(texts, bare_values(texts, mark), strict=True):
        if np.isfinite(value):
            assert numeral(text).value(mark) == value
