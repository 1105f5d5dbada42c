"""The catalogue of measures, against the classes, their answers and the manual."""

import inspect
import re
from fractions import Fraction as F
from pathlib import Path

import pytest
import sympy

import fluidsym as fs
from fluidsym.catalogue.entries import Trait
from fluidsym.catalogue.listing import as_markdown
from fluidsym.catalogue.measures import roots
from fluidsym.measures.groups import Readable
from fluidsym.queues.offers import offers

ROOT = Path(__file__).parent.parent
CHAIN = [[-1, 1], [1, -1]]
MODELS = {
    "plain": fs.two_state(1, 2, 1, 1),
    "finite": fs.two_state(1, 2, 1, 1, capacity=3),
    "unstable": fs.two_state(2, 1, 1, 1),
    "no inflow": fs.FluidQueue(CHAIN, [1, -2], capacity=3),
    "feedback": fs.FluidQueue(CHAIN, [1, -2], at_empty=[[-1, 1], [2, -2]], inflow=[3, 0]),
    "threshold": fs.FluidQueue(
        CHAIN, [1, -2], inflow=[3, 0], thresholds=[fs.Threshold(1, generator=[[-2, 2], [1, -1]])]
    ),
    "jumps": fs.workload(1, fs.exponential(2)),
    "insurer": fs.risk_process(2, 1, fs.exponential(1)),
    "barrier": fs.risk_process(2, 1, fs.exponential(1), barrier=3),
    "noise": fs.FluidQueue(CHAIN, [1, -2], variances=[1, 0], capacity=3, inflow=[3, 0]),
    "priority": fs.PriorityFluidQueue(CHAIN, [[4, 0], [0, 1]], 3),
    "mm1": fs.mm1_driven(1, 4, 1, 1),
    "chain": fs.birth_death_driven(1, [4, 8, 9], [-1, 1]),
}
ARGUMENTS = {"x": F(1, 10), "t": F(1, 10), "p": F(9, 10), "q": F(1, 10), "theta": F(1, 10), "target": 2, "b": 2}
IN_TIME = ("busy_period", "cycle", "accumulated", "ruin.time")


def asked(group, measure, queue):
    """With plain arguments."""
    member = getattr(group, measure.name)
    if not inspect.ismethod(member):
        return member[-1] if measure.name == "classes" else member
    lists = {"weights": [1] * getattr(queue._model, "size", 1), "volumes": [1], "durations": [1]}
    names = [name for name in measure.parameters if not re.search(rf"\b{name}=", measure.spelling)]
    given = {name: (ARGUMENTS | lists).get(name, 1) for name in names}
    if "x" in given and group._name[0] in IN_TIME and group._evaluator.description == "closed form":
        # Before any path can have met the top, a finite buffer has the formulas of an infinite one.
        given["x"] = 9
    if measure.name in ("busy_period", "idle_period") and queue._model.noisy:
        given = {"level": 1} if measure.name == "busy_period" else {"phase": 1}
    return member(**given)


def signature(method):
    parameters = inspect.signature(method).parameters.values()
    return ", ".join(p.name if p.default is p.empty else f"{p.name}={p.default}" for p in parameters)


def differences(group, measures, queue):
    real = {name for name in dir(group) if not name.startswith("_")} - {"plot"}
    yield from real.symmetric_difference(measure.name for measure in measures)
    for measure in (measure for measure in measures if measure.name in real):
        is_method = inspect.isfunction(inspect.getattr_static(group, measure.name))
        spelling = f"{measure.name}({signature(getattr(group, measure.name))})" if is_method else measure.name
        if spelling != measure.spelling.removesuffix("[k]"):
            yield spelling
        if measure.members and not measure.not_for & Trait.ANY:
            yield from differences(asked(group, measure, queue), measure.members, queue)


WITH_ALL_GROUPS = fs.FluidQueue(CHAIN, [1, -2], capacity=3, jumps=[fs.Jump(1, fs.exponential(9))])


@pytest.mark.parametrize("queue", [WITH_ALL_GROUPS, MODELS["priority"], MODELS["mm1"]], ids=repr)
def test_it_has_every_member_of_the_classes_with_its_parameters(queue):
    assert not list(differences(queue.solve_float(), roots(offers(queue).sections), queue))


def test_a_new_member_or_parameter_is_noticed(monkeypatch):
    solution = WITH_ALL_GROUPS.solve_float()
    monkeypatch.setattr(type(solution.level), "mode", None, raising=False)
    monkeypatch.setattr(type(solution.loss), "rate", lambda self, per=1: 0)
    assert set(differences(solution, roots(offers(WITH_ALL_GROUPS).sections), WITH_ALL_GROUPS)) == {
        "mode",
        "rate(per=1)",
    }


def wrong_claims(group, measures, queue, lacks, skipped, prefix="", is_lacking=False):
    for measure in (measure for measure in measures if not re.fullmatch(skipped, prefix + measure.name)):
        lacking = is_lacking or lacks(measure)
        try:
            value = asked(group, measure, queue)
        except fs.FluidsymError as error:
            if not lacking:
                yield f"{prefix}{measure.name} is refused: {error}"
            continue
        assert isinstance(value, Readable) == bool(measure.members)
        if measure.members:
            yield from wrong_claims(value, measure.members, queue, lacks, skipped, f"{prefix}{measure.name}.", lacking)
        elif lacking and measure.name != "assumptions":
            yield f"{prefix}{measure.name} is answered"


def case(name, kind, is_slow=True):
    return pytest.param(name, kind, marks=[pytest.mark.slow] * is_slow)


@pytest.mark.parametrize(
    "name, kind",
    [
        *(case(name, "float", name not in ("unstable", "priority")) for name in MODELS),
        *(case(name, kind) for name in ("plain", "finite", "jumps", "priority") for kind in ("enclose", "exact")),
        case("plain", "digits"),
        case("mm1", "exact"),
    ],
)
def test_each_kind_answers_what_it_is_said_to_and_no_more(name, kind):
    queue = MODELS[name]
    found = offers(queue)
    solve = {"float": queue.solve_float, "exact": queue.solve_exact}.get(kind)
    solution = solve() if solve else (queue.solve if kind == "digits" else queue.solve_enclosed)(1)

    def lacks(measure):
        own = {"enclose": measure.unproven, "exact": measure.no_formula}.get(kind, Trait.NONE)
        return bool((measure.not_for | own) & (found.traits | Trait.ANY | Trait.HELD_UP))

    # Each of these takes the route of a sibling.
    skipped = r".*\.(cdf|isf|var|std|moment)"
    if kind != "exact":
        skipped += r"|(?!.*(level|peak|valley)).*\.(ppf|pdf)"
    if kind in ("float", "digits") and (name, kind) != ("plain", "float"):
        # Inversions are slow, and what rules one out rules out its transform as well.
        skipped += r"|(?!sojourn|level).*\.sf|at_time\.(?!prob_full).*|covariance|correlation|.*(peak|valley)\.(?!sf).*"
    assert not list(wrong_claims(solution, roots(found.sections), queue, lacks, skipped))


def test_the_kinds_that_a_model_has():
    def kinds(queue):
        return " ".join(offers(queue).kinds)

    assert kinds(MODELS["plain"]) == "digits float enclose exact"
    assert kinds(fs.load(ROOT / "examples" / "reservoir_1.toml")) == "digits float enclose"
    assert kinds(fs.FluidQueue(CHAIN, [1, 1 - sympy.Symbol("c")])) == "exact"
    assert kinds(fs.two_state(1, sympy.sqrt(5), 1, 1)) == "digits float exact"


def test_the_manual_has_the_table():
    page = (ROOT / "docs" / "measures.md").read_text()
    (table,) = re.findall(r"<!-- python -m fluidsym.catalogue -->\n\n(.*?)\n\n<!-- end -->", page, re.S)
    assert table == as_markdown(), "paste what `python -m fluidsym.catalogue` prints between the two comments"


def test_the_command(run):
    def listed(*arguments):
        status, out, err = run("measures", *(str(ROOT / "examples" / f"{name}.toml") for name in arguments))
        assert (status, err) == (0, "")
        return {line.split("(")[0].split()[0]: line for line in out.splitlines() if re.match(r"  \w", line)}

    assert {"level.sf", "loss.rate", "classes[k].sojourn", "stage_distribution", "psi"} <= listed().keys()
    assert listed()["at_time"].endswith("digits float enclose")
    assert "psi" in listed("two_state") and "loss.rate" not in listed("two_state")
    assert "loss.rate" in listed("video_player") and "psi" not in listed("video_player")
    assert "level.sf" not in listed("insurer") and "ruin" in listed("insurer")
    assert "classes[k].level.sf" in listed("two_classes") and "drift" not in listed("two_classes")
    assert listed("mm1_driven")["level.sf"].endswith("digits float exact")
