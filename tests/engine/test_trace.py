from itertools import pairwise

from roms_engine import TracePoint, trace


def test_a_long_trace_is_thinned_and_keeps_its_shape_from_start_to_end():
    points, horizon = [], 200_000
    for evaluations in range(1, horizon + 1):
        trace.extend(points, TracePoint(evaluations, 1 / evaluations, 0.0, "evolution"), horizon)
    trace.close(points, TracePoint(horizon, 0.0, 0.0, "evolution"))
    assert 1900 < len(points) <= 2000
    assert all(b.evaluations <= 1.01 * a.evaluations + 1 for a, b in pairwise(points))


def test_samples_that_change_nothing_leave_room_for_a_late_improvement():
    points = []
    for evaluations in range(1, 50_000):
        trace.extend(points, TracePoint(evaluations, 1.0, 0.0, "ab"[evaluations % 2]), 60_000)
    trace.extend(points, TracePoint(50_000, 0.5, 0.0, "a"), 60_000)
    assert points[-1].objective == 0.5
