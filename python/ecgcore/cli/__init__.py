"""The `ecgcore` command: each subcommand is the `command` of the module that has its name."""

import atexit
import gc
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import click

from ecgcore import __version__
from ecgcore._errors import EXPECTED_ERRORS, one_line

_COMMANDS = (
    "analyze",
    "demo",
    "view",
    "monitor",
    "train",
    "evaluate",
    "label",
    "download",
    "export",
)
# What a shell reports for a process that SIGINT or SIGPIPE ended.
_INTERRUPTED_STATUS = 130
_OBJECTS_PER_COLLECTION = 500_000
_BROKEN_PIPE_STATUS = 141


class _Group(click.Group):
    """Imports a subcommand when it is needed, and turns its failures into one line."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for name in _COMMANDS if find_spec(f"{__name__}.{name}")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        command.name = cmd_name
        return command

    def invoke(self, ctx: click.Context) -> Any:
        # A lead's name, or a sign such as µ, may be missing from the terminal's code page.
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            result = super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            _drop_pending_output()
            ctx.exit(_BROKEN_PIPE_STATUS)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(_INTERRUPTED_STATUS)
        except click.UsageError as error:
            hint = f" See '{error.ctx.command_path} --help'." if error.ctx else ""
            click.echo(f"Error: {' '.join(error.format_message().split())}{hint}", err=True)
            ctx.exit(error.exit_code)
        except EXPECTED_ERRORS as error:
            try:
                sys.stdout.flush()
            except OSError:
                _drop_pending_output()
            raise click.ClickException(one_line(error)) from error
        return result


def _drop_pending_output() -> None:
    """Keep Python from failing again when it flushes standard output at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group("ecgcore", cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="ecgcore", message="%(prog)s %(version)s")
def main() -> None:
    """Label the beats, rhythms and findings of an ECG, with the fuzzy rules behind them.

    Start with 'ecgcore demo'. For research and teaching; not a medical device.
    """
    # Importing pandas makes so many lasting objects that collecting at the usual pace takes a
    # twentieth of a day's analysis.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
