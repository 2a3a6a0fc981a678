"""The results as Markdown tables."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from statistics import median

from benchmarks.paper.claims import CLAIMS, CLAIMS_ON_ROMS_TP, chosen, late_fall
from benchmarks.paper.design import AGGREGATES, DIMENSIONS
from benchmarks.paper.results import Contests, Results

BLOCKS = [(dimension, aggregate) for aggregate in AGGREGATES for dimension in DIMENSIONS]


def all_tables(results: Results) -> str:
    sections = {
        "Runs": _runs(results),
        "Claims": _claims(results.contests),
        "Significant leads of ROMS-TP : ROMS-DE : neither, and the median ratio": _leads(results.contests),
        "Median late fall of ROMS-DE, and in brackets the median ratio": _late_falls(results.contests),
        "Sensitivity: cases that bear each claim out, and the median ratio": _sensitivity(results.variants),
    }
    return "\n".join(f"## {title}\n\n{table}\n" for title, table in sections.items())


def _runs(results: Results) -> str:
    rows = [
        [
            study["name"],
            f"{study['progress']['succeeded']:,} of {study['progress']['jobs']:,}",
            f"{study['progress']['seconds'] / 60:.1f}",
            f"{_minutes_between(study['created_at'], study['finished_at']):.1f}",
        ]
        for study in results.studies
    ]
    return _markdown(["Study", "Runs that succeeded", "Minutes computing", "Minutes from start to end"], rows)


def _claims(contests: Contests) -> str:
    found = {text: claim(contests) for text, claim in CLAIMS.items()}
    rows = [
        [f"{number}. {text}", evidence.tally, evidence.effect, evidence.verdict]
        for number, (text, evidence) in enumerate(found.items(), 1)
    ]
    return _markdown(["Claim", "Cases that bear it out", "Median ratio", "Verdict"], rows)


def _leads(contests: Contests) -> str:
    def entry(block: Contests) -> str:
        ahead = Counter(contest.better for contest in block.values())
        return f"{ahead['roms-tp']} : {ahead['roms-de']} : {ahead[None]}, {_median_ratio(block)}"

    functions = list(dict.fromkeys(case.function for case in contests))
    rows = [
        [name, *(entry(chosen(block, function=function)) for function in functions)]
        for name, block in _blocks(contests).items()
    ]
    return _markdown(["Cases", *functions], rows)


def _late_falls(contests: Contests) -> str:
    def entry(block: Contests) -> str:
        return f"{median(late_fall(contest.de) for contest in block.values()):.1%} ({_median_ratio(block)})"

    largest = chosen(contests, environments=20)
    counts = sorted({case.solutions for case in largest})
    rows = [
        [name, *(entry(chosen(block, solutions=count)) for count in counts)]
        for name, block in _blocks(largest).items()
    ]
    return _markdown(["m = 20", *(f"n = {count}" for count in counts)], rows)


def _sensitivity(variants: dict[str, Contests]) -> str:
    rows = []
    for name, contests in variants.items():
        found = (claim(contests) for claim in CLAIMS_ON_ROMS_TP.values())
        rows.append([name, *(f"{evidence.tally}, {evidence.effect}" for evidence in found)])
    return _markdown(["ROMS-TP", *(f"Claim {n + 1}" for n in range(len(CLAIMS_ON_ROMS_TP)))], rows)


def _blocks(contests: Contests) -> dict[str, Contests]:
    return {
        f"D = {dimension}, `{aggregate}`": chosen(contests, dimension=dimension, aggregate=aggregate)
        for dimension, aggregate in BLOCKS
    }


def _median_ratio(contests: Contests) -> str:
    return f"{median(contest.ratio for contest in contests.values()):.3f}"


def _minutes_between(start: str, end: str) -> float:
    return (datetime.fromisoformat(end) - datetime.fromisoformat(start)).total_seconds() / 60


def _markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
