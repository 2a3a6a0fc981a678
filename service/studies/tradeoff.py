"""The trade-off curve: what each further solution gains."""

from collections.abc import Sequence

from pydantic import BaseModel, Field

from service.storage.records import Status
from service.storage.study_records import StudyRun
from service.studies.cells import counted_objective


class TradeoffPoint(BaseModel):
    solutions: int
    job: str
    status: Status
    feasible: bool | None = Field(description="Null until the job has succeeded.")
    objective: float | None = Field(description="Null unless the job has succeeded with a feasible result.")
    gain: float | None = Field(description="The improvement on the nearest earlier point with an objective.")
    relative_gain: float | None = Field(description="The gain as a share of that earlier objective.")


def tradeoff_curve(runs: Sequence[StudyRun], maximize: bool) -> list[TradeoffPoint]:
    """`runs` come in the order of their cells, and cell 0 has one solution."""
    points = []
    earlier = None
    for run in runs:
        objective, gain = counted_objective(run), None
        if objective is not None and earlier is not None:
            gain = objective - earlier if maximize else earlier - objective
        points.append(
            TradeoffPoint(
                solutions=run.cell + 1,
                job=run.id,
                status=run.status,
                feasible=run.feasible if run.status == "succeeded" else None,
                objective=objective,
                gain=gain,
                relative_gain=gain / abs(earlier) if gain is not None and earlier else None,
            )
        )
        earlier = earlier if objective is None else objective
    return points
