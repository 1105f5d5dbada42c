"""Densities in matrix-exponential form."""

from fluidsym.arithmetic.matrix import beside
from fluidsym.errors import ModelError
from fluidsym.model.messages import typed
from fluidsym.model.numbers import sign
from fluidsym.model.rationals import Exact
from fluidsym.theory.layers import Profile
from fluidsym.theory.queue import Theory
from fluidsym.theory.sojourn import phase_type_form


def level_form(theory: Theory, bottom: Exact) -> Profile:
    """From a level upwards. Without a top it is (v, K, [I, Psi] |C|^-1), also on up phases that are never reached."""
    queue, arithmetic, index = theory.stationary, theory.arithmetic, theory.buffer.layer_at(bottom)
    layer, entering = queue.buffer.layers[index], queue.entering[index] * queue.scale
    if sign(bottom - layer.bottom) != 0:
        raise ModelError(f"the threshold at {typed(bottom)} changes nothing, so the form of the layer below goes on")
    if layer.top is None:
        passage, dwelling = layer.process.passage, layer.phases.dwelling(arithmetic.identity(layer.phases.size))
        form = Profile(entering, passage.K, beside(arithmetic.identity(passage.K.shape[0]), passage.psi) @ dwelling)
    else:
        form = layer.profile(entering)
    return Profile(form.low, form.exponent, form.closing[:, : theory.embedding.size])


def sojourn_form(theory: Theory, lumped: bool) -> Profile:
    form = theory.made(phase_type_form, lumped)
    return Profile(form.start, form.generator.matrix, form.generator.exit)
