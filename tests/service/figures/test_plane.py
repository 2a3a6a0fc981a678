"""The axes of the assignment."""

from service.figures.plane import plane


def axes_of(environments, variables, chosen=None, **problem):
    result = {"environments": [{"value": 1.0} for _ in environments], "solutions": [{"variables": variables}]}
    axes = plane({"kind": "formula", "environments": environments} | problem, result, chosen)
    return [(axis.name, None if axis.solutions is None else axis.solutions.tolist()) for axis in axes]


def test_a_map_has_north_up_and_its_solutions_marked():
    places = [{"area": 1, "latitude": 40, "longitude": -70}, {"area": 2, "latitude": 30, "longitude": -90}]
    assert axes_of(places, {"lat": 35, "lon": -80}) == [("longitude", [-80]), ("latitude", [35])]


def test_a_likeness_of_names_alone_marks_no_solution():
    assert axes_of([{"total": 1}, {"total": 2}], {"t": 45}) == [("total", None), ("value", None)]


def test_labels_weights_and_constant_columns_are_no_default_axes():
    records = [{"code": "1", "sold": 5, "same": 1}, {"code": "2", "sold": 6, "same": 1}]
    assert axes_of(records, {"x": 0}, weight="sold") == [("environment", None), ("value", None)]


def test_chosen_axes_may_name_coordinates_and_their_variables():
    records = [{"a": [1, 2], "b": None}, {"a": [3, 4], "b": 1}]
    assert axes_of(records, {"x": [7, 8]}, ["a_1=x_1", "b=x_0"]) == [("a_1", [8]), ("b", [7])]
