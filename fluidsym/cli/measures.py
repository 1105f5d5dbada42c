"""`fluidsym measures`."""

import click

from fluidsym.cli.options import parameters_option, rates_option

_LEGEND = """\
Beside each measure stand the kinds of answer that offer it: digits (--digits N, the default), float (--float), enclose
(--enclose) and exact (--exact). Exact is said of a small model, such as one of two phases; a larger one may have no
closed form. An argument with a default may be left out. What rules out a group rules out its members.
Ask as in: fluidsym solve {model} "{measure}"
"""


@click.command()
@click.argument("model", required=False)
@parameters_option
@rates_option
def measures(model: str | None, parameters: dict[str, str], rates: str | None) -> None:
    """List the measures, or those that MODEL offers.

    Each comes with its meaning, and the kinds of answer that offer it.

    \b
    fluidsym measures
    fluidsym measures queue.toml
    """
    from fluidsym.catalogue.listing import as_text, everything

    if model is None:
        if parameters or rates:
            raise click.UsageError("--set and --rates go with a MODEL")
        click.echo(_LEGEND.format(model="MODEL", measure="level.sf(10)"))
        click.echo(as_text(everything()))
        return
    from fluidsym.cli.progress import progress
    from fluidsym.files.models import load
    from fluidsym.measures.display import outline
    from fluidsym.measures.summary import summary
    from fluidsym.queues.offers import offers

    with progress() as announce:
        announce(f"reading {model}")
        queue = load(model, parameters, rates=rates)
        found = offers(queue)
    click.echo(f"{model}: {outline(queue._model)}")
    for note in found.notes:
        click.echo(f"note: {note}")
    click.echo("\n" + _LEGEND.format(model=model, measure=list(summary(queue._model, has_quantile=False))[1]))
    click.echo(as_text(found.sections, found.traits, found.kinds))
