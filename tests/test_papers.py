"""The ledger of the papers' formulas."""

import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from papers_check import entries, ledger, report
from papers_check.__main__ import main


def test_the_ledger():
    """One test, so that the entries run once and in one process."""
    outcomes = [entry.run() for entry in entries()]
    assert [outcome.entry.id for outcome in outcomes if outcome.is_surprise] == []

    checked = [outcome for outcome in outcomes if outcome.verdict != "definition"]
    assert [o.entry.id for o in checked if not any(claim.perturbed().failure() for claim in o.claims)] == []

    for path, page in report.pages(outcomes).items():
        assert path.read_text(encoding="utf-8") == page, "run python -m papers_check --write-docs"
    verdicts = [outcome.verdict for outcome in outcomes]
    counts = "{} proved, {} confirmed, {} errata and {} definitions".format(*map(verdicts.count, report.VERDICTS))
    assert counts in " ".join((report.DOCS.parent / "README.md").read_text().split())


def test_definitions_name_the_entries_that_use_them():
    ids = {entry.id for entry in entries()}
    assert [e.id for e in entries() if e.check is None and not (e.used_by and set(e.used_by) <= ids)] == []


def test_the_command_writes_json(tmp_path):
    result = CliRunner().invoke(main, ["ln-42", "--json", str(tmp_path / "out.json")])
    assert result.exit_code == 0
    assert [(e["id"], e["verdict"]) for e in json.loads((tmp_path / "out.json").read_text())] == [("LN-42", "erratum")]


@pytest.mark.parametrize(
    "change",
    [
        {"check": lambda: [ledger.Equal(1, 2)]},
        {"check": list},
        {"check": lambda corrected: [ledger.Equal(1, 1)], "corrected": "needlessly"},
        {"check": lambda corrected: [ledger.Equal(1, 2)], "corrected": "in vain"},
    ],
)
def test_a_surprise_fails_the_command(change, monkeypatch):
    entries()
    monkeypatch.setitem(ledger.ENTRIES, "LN-6", replace(ledger.ENTRIES["LN-6"], **change))
    result = CliRunner().invoke(main, ["LN-6"])
    assert (result.exit_code, "SURPRISE" in result.output) == (1, True)
