"""`ecgcore download`."""

from pathlib import Path

import click

from ecgcore.cli.options import data_option
from ecgcore.cli.signals import exiting_on_signals
from ecgcore.datasets.download import ASIDE_ENDING, DATABASES, download


@click.command(epilog=f"NAME is one of {', '.join(DATABASES)}.")
@click.argument("names", nargs=-1, required=True, type=click.Choice(DATABASES), metavar="NAME...")
@data_option
def command(names: tuple[str, ...], data: Path) -> None:
    """Get databases from PhysioNet, for train and evaluate.

    Files are checked against PhysioNet's checksums. Those that are already right are kept, so a
    second run resumes.
    """
    for name in names:
        with exiting_on_signals():
            tally = download(name, data)
        if tally.replaced:
            click.echo(
                f"{len(tally.replaced):,} file(s) differed from PhysioNet's; the old copies are "
                f"kept, such as {data / name / min(tally.replaced)}{ASIDE_ENDING}"
            )
        click.echo(
            f"{data / name} is complete, with {len(tally.new):,} new file(s). "
            f"Its licence and citation: https://physionet.org/content/{DATABASES[name].project}/"
        )
