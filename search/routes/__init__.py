"""The routes. Each yields pairs of readings that must agree. To add one, write it and list it here."""

from collections.abc import Callable, Iterator
from random import Random

from search.readings import Reading
from search.routes import conservation, eigenvectors, kinds, simulation, symmetries
from search.trial import Trial

Route = Callable[[Trial, Random], Iterator[tuple[Reading, Reading]]]

# Each with the share of questions that take it: of the usual ones, and of the costly ones.
ROUTES: dict[str, tuple[Route, float, float]] = {
    "float": (kinds.floats, 1, 1),
    "ball": (kinds.balls, 1, 1),
    "closed form": (kinds.closed_forms, 0.3, 0.1),
    "engine": (kinds.other_engine, 0.1, 0),
    "input types": (kinds.input_types, 0.5, 0),
    "resolvent": (eigenvectors.resolvent, 1, 1),
    "inversion": (eigenvectors.inversion, 0.5, 1),
    "quadrature": (eigenvectors.quadrature, 1, 1),
    "simulator": (simulation.simulator, 0.5, 1),
    "rescaling": (symmetries.rescaling, 0.8, 0.2),
    "split phase": (symmetries.split_phase, 0.8, 0.15),
    "idle threshold": (symmetries.idle_threshold, 0.8, 0.3),
    "vanishing noise": (symmetries.vanishing_noise, 1, 0),
    "conservation": (conservation.laws, 1, 0.4),
}
