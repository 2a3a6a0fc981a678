"""The CPU work of the study routes. It is light to import, as a large request is checked in a process."""

from typing import TYPE_CHECKING

from service.api.lookups import Lookups
from service.limits import Limits
from service.specs.document import parse_json
from service.studies.expansion import Cell, PreparedStudy, prepare_study
from service.studies.summary import StudySummary, summarise

if TYPE_CHECKING:
    from service.storage.studies import Studies


def prepared_study(body: bytes, limits: Limits, lookups: Lookups) -> PreparedStudy:
    return prepare_study(parse_json(body, limits), limits, lookups.table, lookups.result)


def summary(studies: "Studies", owner: str, study_id: str, curves: bool) -> StudySummary:
    # The status is read first, so that a summary which says that the study has ended is complete.
    study = studies.state(owner, study_id)
    cells, runs = studies.cells_and_runs(owner, study_id)
    return summarise(study, [Cell(**cell) for cell in cells], runs, studies.traces if curves else None)
