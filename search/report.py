"""The summary of a search."""

from collections import Counter
from collections.abc import Iterator
from textwrap import fill

from search.measures import MEASURES
from search.questions import matches
from search.routes import ROUTES
from search.run import Search
from search.trial import Record


def _paragraph(title: str, items: list[str]) -> str:
    text = fill(
        ", ".join(item.replace(" ", "\0") for item in items) or "none", 118, initial_indent="  ", subsequent_indent="  "
    )
    return f"{title}\n{text}".replace("\0", " ")


def _counted(title: str, counts: Counter[str]) -> str:
    return _paragraph(f"{title}: {counts.total()}", [f"{name} {count}" for name, count in sorted(counts.items())])


def summary(search: Search, record: Record, models: int) -> Iterator[str]:
    by_measure, by_route = record.of("comparisons by measure"), record.of("comparisons by route")
    milliseconds, found = record.of("milliseconds"), Counter(finding.route for finding in record.findings)
    yield _counted("Comparisons by measure", by_measure)
    yield _paragraph(
        "Never compared", [name for name in MEASURES if matches(name, search.measures) and not by_measure[name]]
    )
    yield _counted("Questions without a comparison", record.of("unchecked"))
    yield _counted("Answers", record.of("answers"))
    yield _counted("Refusals", record.of("refusals"))
    yield _counted("Calls out of time", record.of("out of time"))
    yield f"\n{'route':14}{'comparisons':>12}{'findings':>10}{'CPU s':>8}"
    for route in ROUTES:
        yield f"{route:14}{by_route[route]:12}{found[route]:10}{milliseconds[route] / 1000:8.1f}"
    yield f"{'exception':14}{'':12}{found['exception']:10}"
    questions, faulty = record.of("questions").total(), {finding.model for finding in record.findings}
    yield f"\nSeed {search.seed}: {models} models, {questions} questions, {milliseconds.total() / 1000:.0f} CPU s."
    yield f"{by_route.total()} comparisons, {record.of('out of time').total()} calls out of time."
    yield f"{len(record.findings)} findings in {len(faulty)} models."
