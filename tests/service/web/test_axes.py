"""The arithmetic behind the charts, called in the browser."""

import pytest

AXES = """async cases => {
    const {axis} = await import("./static/js/charts/scales.js");
    return cases.map(([values, log]) => {
        const made = axis("", values, {log});
        const ticks = made.ticks(0, 1, 6);
        const places = ticks.map(tick => made.place(tick.value));
        return [values.map(made.place), places, ticks.map(tick => tick.text)];
    });
}"""
PARTNERS = """async cases => {
    const {guessPartners} = await import("./static/js/job/axes.js");
    const {columnsOf} = await import("./static/js/job/fields.js");
    return cases.map(([environment, solution, formulas]) => {
        const partners = guessPartners(columnsOf([environment]), columnsOf([solution]), formulas);
        const pairs = [...partners].filter(pair => pair[1]);
        return Object.fromEntries(pairs.map(pair => pair.map(item => item.name)));
    });
}"""


def test_axes_keep_order_and_have_distinct_ticks_for_any_sign_and_size(idle_visitor):
    rising = [
        [1, 10, 100],
        [-1e6, -1e3, -1],
        [-450, -449.99, 3, 1e9],
        [0, 1e-30, 5],
        [-449.99999, -449.99998],
        [1e-300, 1e300],
        [1e10, 1e10 + 1],
        [0],
        [-7],
    ]
    cases = [[values, log] for values in rising for log in (True, False)]
    answers = idle_visitor.open().evaluate(AXES, cases)
    for case, (places, ticks, texts) in zip(cases, answers, strict=True):
        assert places == sorted(places), case
        assert all(0 < place < 1 for place in places), case
        assert all(-1e-6 < place < 1 + 1e-6 for place in ticks), case
        assert 2 <= len(set(texts)) == len(texts) <= 12, case
    assert [answers[0][0][1], answers[2][0][1]] == pytest.approx([0.5, 0.5])


def test_variables_are_paired_with_the_columns_that_they_are_compared_to(idle_visitor):
    cases = [
        [{"length": 1, "height": 1}, {"L": 1, "H": 1}, ["L * H - length * height", "height <= H"]],
        [{"east": 1, "north": 1}, {"p": [1, 2]}, ["sqrt((p[0] - east)^2 + (p[1] - north)^2)"]],
        [{"a": [1, 2]}, {"x": [1, 2]}, ["norm(x - a)"]],
        [{"latitude": 1, "total": 1}, {"lat": 1, "t": 1}, []],
    ]
    assert idle_visitor.open().evaluate(PARTNERS, cases) == [
        {"height": "H"},
        {"east": "p[0]", "north": "p[1]"},
        {"a[0]": "x[0]", "a[1]": "x[1]"},
        {"latitude": "lat"},
    ]
