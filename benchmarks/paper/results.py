"""Stored summaries as contests between the two algorithms, one per case."""

import json
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple, Self

Cell = dict[str, Any]


class Case(NamedTuple):
    """What the paper calls a sub-experiment."""

    function: str
    environments: int
    solutions: int
    dimension: int
    aggregate: str

    @classmethod
    def of(cls, settings: dict[str, Any]) -> Self:
        paths = ("problem.function", "problem.environments", "solutions", "problem.dimension", "aggregate")
        return cls(*(settings[path] for path in paths))


@dataclass(frozen=True, kw_only=True)
class Contest:
    """The two algorithms' cells. `better` is the one that the corrected rank test puts ahead, if any."""

    de: Cell
    tp: Cell
    better: str | None = None

    @property
    def ratio(self) -> float:
        """ROMS-DE's mean objective over ROMS-TP's, on the instances that both finished."""
        pairs = zip(self.de["objectives"], self.tp["objectives"], strict=False)
        de, tp = zip(*(pair for pair in pairs if None not in pair), strict=True)
        return fmean(de) / fmean(tp)


Contests = dict[Case, Contest]


@dataclass(frozen=True, kw_only=True)
class Results:
    """`variants` starts with the defaults, cut down to the cases and repeats that the others have."""

    contests: Contests
    variants: dict[str, Contests]
    studies: list[dict[str, Any]]


def load(folder: Path) -> Results:
    main, varied = (json.loads((folder / f"{name}.json").read_text()) for name in ("main", "variants"))
    for cell in main["summary"]["cells"] + varied["summary"]["cells"]:
        if not cell["runs"]:
            raise SystemExit(
                f"No run succeeded with {cell['settings']}. Its jobs say why: {cell['jobs'][:3]}"
            )
    cells = {(Case.of(cell["settings"]), cell["algorithm"]): cell for cell in main["summary"]["cells"]}
    ahead = {Case.of(item["settings"]): item["better"] for item in main["summary"]["comparisons"]}
    contests = {
        case: Contest(de=cells[case, "roms-de"], tp=cells[case, "roms-tp"], better=ahead.get(case))
        for case, _ in cells
    }
    variants: dict[str, Contests] = {"our defaults": {}}
    for cell in varied["summary"]["cells"]:
        case = Case.of(cell["settings"])
        de, tp = contests[case].de, contests[case].tp
        first_repeats = tp | {"objectives": tp["objectives"][: len(cell["objectives"])]}
        variants["our defaults"][case] = Contest(de=de, tp=first_repeats)
        variants.setdefault(cell["settings"]["name"], {})[case] = Contest(de=de, tp=cell)
    return Results(contests=contests, variants=variants, studies=[main["study"], varied["study"]])
