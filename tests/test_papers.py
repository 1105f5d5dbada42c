"""The ledger of the papers' formulas."""

import json
import re
from dataclasses import replace

import pytest
import sympy
from click.testing import CliRunner

from papers_check import PAPERS, entries, faults, figures, ledger, mutate, report
from papers_check.__main__ import main
from papers_check.algebra import exp, matrix, scalar
from papers_check.claims import Equal, Follows, Identity, Implied, UnprovedError
from papers_check.mutation import trial
from papers_check.pages import DOCS

ENTRIES = {entry.id: entry for entry in entries()}
SAMPLE = {
    "LN-14": "confirmed",
    "LN-28": "proved",
    "LN-42": "erratum",
    "SL-12": "proved",
    "GRS-3.16": "proved",
    "GRS-3.22": "notation",
    "GS-flow": "proved",
    "EM-19": "proved",
}
a, b = sympy.symbols("a b", positive=True)


@pytest.mark.parametrize("id", SAMPLE)
def test_a_sample_of_the_ledger(id):
    outcome = ENTRIES[id].run()
    assert (outcome.verdict, outcome.is_surprise) == (SAMPLE[id], False)
    assert not trial(ENTRIES[id], 1).is_blind


@pytest.mark.slow
def test_the_whole_ledger():
    """One test, so that the entries run once and in one process."""
    outcomes = [entry.run() for entry in entries()]
    assert [outcome.entry.id for outcome in outcomes if outcome.is_surprise] == []
    assert report.counts(outcomes)["proved"] >= 60
    for path, page in report.pages(outcomes).items():
        assert path.read_text(encoding="utf-8") == page, "run python -m papers_check --write-docs"
    assert figures.PAGE.read_text(encoding="utf-8") == figures.page(), "run python -m papers_check.figures"

    checked = [entry for entry in entries() if entry.check]
    assert [entry.id for entry in checked[::3] if trial(entry, 1).is_blind] == []


@pytest.mark.slow
@pytest.mark.parametrize("fault", faults.FAULTS, ids=lambda fault: fault.name)
def test_a_planted_fault_is_caught(fault):
    assert faults.unnoticing(replace(fault, ids=fault.ids[-1:])) == []


@pytest.mark.slow
def test_the_pictures_are_drawn(tmp_path):
    figures.draw(tmp_path)
    shown = re.findall(r"\(figures/(.+?)\)", figures.PAGE.read_text(encoding="utf-8"))
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(shown)


def test_the_readme_has_the_counts_of_the_ledger():
    page = (DOCS / "ledger.md").read_text(encoding="utf-8")
    proved, confirmed, errata, notation, _, _, checks, _ = re.findall(r"\d+", re.search(r"^\| all .*", page, re.M)[0])
    readme = " ".join((DOCS.parent / "README.md").read_text(encoding="utf-8").split())
    for phrase in (
        f"{checks} statements",
        f"{proved} are proved",
        f"{confirmed} are confirmed",
        f"{errata} errata",
        f"{notation} slips",
    ):
        assert phrase in readme
    assert all(f"\n## {paper}\n" in page for paper in PAPERS)


def test_entries_refer_to_entries():
    assert [e.id for e in entries() if e.check is None and not (e.used_by and set(e.used_by) <= set(ENTRIES))] == []
    assert [e.id for e in entries() if e.repeats and not ENTRIES[e.repeats].is_counted] == []
    assert [e.id for e in entries() if e.repeats and e.corrected and not ENTRIES[e.repeats].corrected] == []


def test_the_command_writes_json(tmp_path):
    result = CliRunner().invoke(main, ["ln-42", "--json", str(tmp_path / "out.json")])
    assert result.exit_code == 0
    assert [(e["id"], e["verdict"]) for e in json.loads((tmp_path / "out.json").read_text())] == [("LN-42", "erratum")]


@pytest.mark.parametrize("command", [main, mutate.main])
def test_an_unknown_id_is_refused(command):
    result = CliRunner().invoke(command, ["LN-999"])
    assert (result.exit_code, "name a paper" in result.output) == (2, True)


def slip(corrected):
    yield Equal(2 if corrected else 1, 2)


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        ({"check": lambda: [Identity(a + b, b + a)]}, "confirmed"),
        ({"check": lambda: [Identity(a + b, b + a)], "premises": "arithmetic"}, "proved"),
        ({"check": slip, "corrected": "2"}, "erratum"),
        ({"check": slip, "corrected": "2", "made_plain": "by the next line"}, "notation"),
        ({"check": slip, "corrected": "2", "offered_as": "heuristic"}, "heuristic"),
        ({"offered_as": "conjecture"}, "conjecture"),
    ],
)
def test_the_rule_for_verdicts(change, verdict):
    outcome = replace(ENTRIES["LN-14"], **change).run()
    assert (outcome.verdict, outcome.is_surprise) == (verdict, False)


@pytest.mark.parametrize(
    "change",
    [
        {"check": lambda: [Equal(1, 2)]},
        {"check": list},
        {"check": lambda: [Equal(1, 1)], "premises": "an instance is no proof"},
        {"check": lambda corrected: [Equal(1, 1)], "corrected": "needlessly"},
        {"check": lambda corrected: [Equal(1, 2)], "corrected": "in vain"},
    ],
)
def test_a_surprise_fails_the_command(change, monkeypatch):
    monkeypatch.setitem(ledger.ENTRIES, "LN-6", replace(ENTRIES["LN-6"], **change))
    result = CliRunner().invoke(main, ["LN-6"])
    assert (result.exit_code, "SURPRISE" in result.output) == (1, True)


def reads_back_its_own_side():
    value = 3 * 4 + 1
    yield Equal(value, value)


def compares_two_routes():
    yield Equal(3 * 4 + 1, 13)


@pytest.mark.parametrize(("check", "code"), [(reads_back_its_own_side, 1), (compares_two_routes, 0)])
def test_a_check_that_cannot_fail_fails_the_mutation_command(check, code, monkeypatch):
    monkeypatch.setitem(ledger.ENTRIES, "LN-6", replace(ENTRIES["LN-6"], check=check))
    result = CliRunner().invoke(mutate.main, ["LN-6", "--all"])
    assert (result.exit_code, "SURVIVES" in result.output) == (code, bool(code))


def test_what_holds_only_for_the_witness_is_not_proved():
    A, B, t = matrix("A", [[1, 0], [0, 2]]), matrix("B", [[3, 0], [0, 5]]), scalar("t", 1)
    for claim in (
        Follows(A * B, B * A),
        Follows((A * B) ** -1, A**-1 * B**-1),
        Follows(exp(A + B, t), exp(A, t) * exp(B, t)),
        Follows(t * A, A),
        Follows(A * B, B * A, [(A * A * B, B * A * A)]),
        Identity(a * a, 2 * a),
        Implied([sympy.Symbol("k") <= 9], [sympy.Symbol("k") >= 0]),
    ):
        with pytest.raises(UnprovedError):
            claim.failure()
    assert Follows((A * B) ** -1, A**-1 * B**-1, [(A * B, B * A)]).failure() is None


def test_a_false_premise_proves_nothing():
    A = matrix("A", [[1, 0], [0, 2]])
    assert "premise" in Follows(A, A, [(A, 2 * A)]).failure()
