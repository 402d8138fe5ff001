"""`ecgcore view`: explore a recording in the browser."""

from importlib.util import find_spec
from pathlib import Path

import click

from ecgcore._errors import InputError
from ecgcore.cli.signals import exiting_on_signals

_NEEDED = ("bokeh", "flask", "waitress")


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option("--fs", type=float, metavar="HZ", help="Sampling rate, if the file does not give it.")
@click.option("--lead", metavar="NAME", help="Lead to analyse.  [default: the clearest]")
@click.option("--model", type=click.Path(path_type=Path), help="A model from 'ecgcore train'.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="[default: a free one]")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def command(
    file: Path | None,
    fs: float | None,
    lead: str | None,
    model: Path | None,
    port: int,
    no_browser: bool,
) -> None:
    """Explore a recording, or a saved analysis, and correct its labels in the browser.

    The page is served to this computer only, until Ctrl-C. Without FILE, choose one in the page.
    """
    if not all(find_spec(name) for name in _NEEDED):
        raise InputError(
            f"the viewer is not installed; add it with: pip install {' '.join(_NEEDED)}"
        )
    import threading
    import webbrowser

    from ecgcore.io import read
    from ecgcore.viewer.server import serving
    from ecgcore.viewer.session import Choices

    if file and not (file.is_file() or Path(f"{file}.hea").is_file()):
        # Nothing in the page could mend a wrong path, so let the reader say what is wrong here.
        read(file, fs, lead)
    # Being terminated or losing the terminal, like Ctrl-C, must delete the uploaded recordings.
    with exiting_on_signals(), serving(port) as viewer:
        name = viewer.session.add_model(model) if model else None
        if file:
            viewer.session.open(file, Choices(fs, lead, name))
        click.echo(f"The viewer is at {viewer.url}\nPress Ctrl-C to stop it.")
        if not no_browser:
            # A terminal browser would block until it is closed, before anything is served.
            threading.Thread(target=webbrowser.open, args=[viewer.url], daemon=True).start()
        viewer.run()
