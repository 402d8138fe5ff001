"""`ecgcore export`."""

from pathlib import Path

import click

from ecgcore import _core
from ecgcore._errors import InputError
from ecgcore._files import atomic_write
from ecgcore._model import ALL_SHIPPED, Model
from ecgcore.analysis.reopening import export_reference, is_analysis, reopen
from ecgcore.fuzzy import FuzzySystem, storage
from ecgcore.fuzzy.header import format_header, struct_name


@click.command()
@click.argument("model", default="beats")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="A .hpp, .fis or .json file; for an analysis, a folder.  "
    "[default: beat_model.hpp, or MODEL's name with .hpp]",
)
@click.option(
    "--system",
    "name",
    metavar="NAME",
    help="Which of the model's rule bases.  [default: the monitor's, or the only one]",
)
def command(model: str, output: Path | None, name: str | None) -> None:
    """Write a model as a C++ header, or for MATLAB; or an analysis as training data.

    MODEL is a shipped model (quality, beats, rhythm, findings, alarms), a file from 'ecgcore
    train', or a fuzzy system saved as .json or .fis. The default is the beat model that
    ecgcore::Monitor runs. The header of a monitor's beat rules also holds the shipped alarm rules.

    Given a corrected NAME.analysis.json instead, it adds the recording and its labels to the folder
    -o, as a WFDB record with reference annotations that 'ecgcore train beats --data' reads.
    """
    if model not in ALL_SHIPPED and is_analysis(Path(model)):
        if output is None:
            raise InputError("say where to put the annotated record; give a folder as -o")
        result, source = reopen(Path(model))
        click.echo(f"Wrote {', '.join(map(str, export_reference(result, output, source)))}")
        return
    if output and output.is_dir():
        raise InputError(f"{output} is a folder; give -o the name of a file")
    system = _choose(_load_systems(model), name)
    path = output or Path("beat_model.hpp" if model == "beats" else f"{Path(model).stem}.hpp")
    if path.exists() and Path(model).exists() and path.samefile(model):
        raise InputError(f"{path} is the model being read; give -o another name")
    if path.suffix.lower() == ".json" and path.is_file() and not storage.holds_system(path):
        raise InputError(f"{path} exists and is not a fuzzy system; give -o another name")
    if path.suffix.lower() in (".hpp", ".h") and _labels_beats(system):
        _write_for_monitor(system, path)
    else:
        system.save(path)
    click.echo(f"Wrote {path}: {repr(system)[1:-1]}")


def _labels_beats(system: FuzzySystem) -> bool:
    return bool(system.classes) and set(system.input_names) <= set(_core.beats.FEATURES)


def _write_for_monitor(beats: FuzzySystem, path: Path) -> None:
    """Write two structs, such as BeatModel and BeatModelAlarms. An unused one costs nothing."""
    struct, alarms = struct_name(path.stem), Model.shipped("alarms").systems["alarms"]
    text = f"{format_header(beats, struct)}\n{format_header(alarms, f'{struct}Alarms')}"
    with atomic_write(path) as file:
        file.write(text)


def _load_systems(model: str) -> dict[str, FuzzySystem]:
    if model in ALL_SHIPPED:
        return Model.shipped(model).systems
    if not Path(model).is_file():
        raise InputError(f"there is no file {model}; give one, or one of {', '.join(ALL_SHIPPED)}")
    if storage.holds_system(model):
        system = FuzzySystem.load(model)
        return {system.name: system}
    return Model.load(model).systems


def _choose(systems: dict[str, FuzzySystem], name: str | None) -> FuzzySystem:
    if not systems:
        raise InputError("this model has no fuzzy rules to export; choose another")
    if name is None:
        name = next(iter(systems)) if len(systems) == 1 else "stream"
    if name not in systems:
        raise InputError(f"choose a rule base with --system: {', '.join(map(repr, systems))}")
    return systems[name]
