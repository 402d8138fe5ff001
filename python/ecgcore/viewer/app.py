"""The viewer's routes. None of them takes a path: the page sends files, and never names them."""

import math
import mimetypes
import shutil
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any
from wsgiref.types import WSGIApplication
from zipfile import ZIP_DEFLATED, ZipFile

from bokeh.util.paths import bokehjs_path
from flask import Blueprint, Flask, Response, abort, current_app, jsonify, request, send_file
from werkzeug.exceptions import HTTPException

from ecgcore._errors import EXPECTED_ERRORS, InputError, one_line
from ecgcore._simulate import simulate
from ecgcore.analysis.reopening import export_reference
from ecgcore.explain.edits import describe_edit
from ecgcore.interpret.overruling import RHYTHMS
from ecgcore.io import write_results
from ecgcore.io.writing import result_name
from ecgcore.report import write_report
from ecgcore.report.charts import trend
from ecgcore.report.figures import overview
from ecgcore.report.page import environment, render_report
from ecgcore.signal.checks import as_rate
from ecgcore.viewer import gallery, selection, uploads
from ecgcore.viewer.figure import chart
from ecgcore.viewer.guard import HEADERS, guarded
from ecgcore.viewer.scene import Scene
from ecgcore.viewer.session import Choices, Session
from ecgcore.vocabulary import KINDS, LABELS

_MAX_COLUMNS = 20_000
_EXAMPLE_S = 600
_STALE = "another tab has changed the recording; reload this page"

_routes = Blueprint("viewer", __name__)
_templates = environment("ecgcore.viewer")


def create_app(session: Session, key: str) -> WSGIApplication:
    """Return the application that shows `session` under /key/."""
    # Windows may register scripts as plain text, which a browser refuses to run.
    mimetypes.add_type("text/javascript", ".js")
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=uploads.MAX_REQUEST_BYTES, SESSION=session)
    # Bokeh defines each object where it first occurs, so the order of keys must be kept.
    app.json.sort_keys = False  # type: ignore[attr-defined]
    app.register_blueprint(_routes)
    lock = threading.Lock()

    def one_at_a_time(environ: Any, start_response: Any) -> Any:
        with lock:
            return app(environ, start_response)

    return guarded(one_at_a_time, key)


@_routes.after_app_request
def _add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    return response


@_routes.app_errorhandler(Exception)
def _report_error(error: Exception) -> tuple[Response, int]:
    if isinstance(error, HTTPException):
        message = uploads.TOO_LARGE if error.code == 413 else error.description
        return jsonify(error=message), error.code or 500
    if isinstance(error, EXPECTED_ERRORS):
        return jsonify(error=_session().worded(one_line(error))), 400
    current_app.logger.exception("The viewer failed")
    return jsonify(error="ecgcore failed; the terminal has the details"), 500


@_routes.get("/")
def _page() -> str:
    return _templates.get_template("viewer.html").render(uploads=uploads)


@_routes.get("/bokeh.js")
def _bokeh() -> Response:
    return send_file(bokehjs_path() / "js" / "bokeh.min.js")


@_routes.get("/chart")
def _chart() -> Response:
    return jsonify(chart())


@_routes.get("/state")
def _state() -> Response:
    session, result = _session(), None
    if scene := session.scene:
        analysis = scene.analysis
        panel = _templates.get_template("panel.html")
        journal = scene.journal
        notes = filter(None, [journal.warning, *analysis.notes, *scene.notes])
        shown = {
            "shown_notes": [session.worded(note) for note in notes],
            "made": [describe_edit(edit) for edit in analysis.edits],
            "can_undo": bool(journal.done),
            "has_signal": analysis.record is not None,
            "revision": scene.revision,
        }
        result = {
            "version": scene.version,
            "undo": describe_edit(journal.done[-1]) if journal.done else None,
            "redo": describe_edit(journal.undone[0]) if journal.undone else None,
            "revision": scene.revision,
            "duration": analysis.duration,
            "fs": analysis.fs,
            "lead": analysis.lead,
            "shown": scene.leads,
            "calibrated": analysis.calibrated,
            "reference": scene.reference is not None,
            "referenceBeats": bool(scene.reference and len(scene.reference.beats)),
            "panel": panel.render(overview(analysis) | shown),
        }
    return jsonify(
        name=session.name,
        saved=session.is_saved,
        choices=asdict(session.choices),
        leads=session.leads,
        models=list(session.models),
        result=result,
    )


@_routes.post("/recording")
def _open() -> Response:
    paths = uploads.store(request.files.getlist("files"), _session().folder)
    try:
        _session().open(uploads.main_file(paths))
    except InputError:
        shutil.rmtree(paths[0].parent)
        raise
    return _state()


@_routes.post("/example")
def _open_example() -> Response:
    _session().open(simulate(_EXAMPLE_S).record)
    return _state()


@_routes.post("/model")
def _add_model() -> Response:
    path = uploads.store(request.files.getlist("files")[:1], _session().folder)[0]
    try:
        _session().add_model(path)
    finally:
        shutil.rmtree(path.parent)
    return _state()


@_routes.post("/analyse")
def _analyse() -> Response:
    fs, lead, model = (request.form.get(name) or None for name in ("fs", "lead", "model"))
    _session().analyse(Choices(None if fs is None else as_rate(fs), lead, model))  # type: ignore[arg-type]
    return _state()


@_routes.post("/clear")
def _clear() -> Response:
    _session().clear()
    return _state()


@_routes.post("/edit")
def _edit() -> Response:
    scene = _scene()
    # Row numbers mean other beats after another tab's edit.
    if scene.version != request.args.get("version", type=int):
        abort(409, _STALE)
    _session().edit(scene, request.form)
    return _state()


@_routes.get("/gallery")
def _gallery() -> Response:
    size = {"width": gallery.WIDTH, "height": gallery.HEIGHT}
    return jsonify(
        _templates.get_template("gallery.html").render(size, cards=gallery.cards(_scene()))
    )


@_routes.get("/family")
def _family() -> Response:
    return _described(selection.family(_scene(), int(_number("index"))))


@_routes.get("/layers")
def _layers() -> Response:
    scene, start, end = _scene(), _number("start"), _number("end")
    if not 1e-3 < end - start < 1e9 or abs(start) > 1e9:
        abort(400, "the stretch to draw must end after it starts")
    return jsonify(scene.layers(start, end, _pixels("columns")))


@_routes.get("/trend")
def _trend() -> Response:
    return jsonify(trend(_scene().analysis, max(_pixels("width"), 200), compact=True))


@_routes.get("/select")
def _select() -> Response:
    return _described(selection.at(_scene(), _number("time"), _number("reach")))


@_routes.get("/step")
def _step() -> Response:
    kind, row = request.args["kind"], request.args.get("row", type=int)
    time, forward, family = _number("time"), _number("by") > 0, request.args.get("family", type=int)
    return _described(selection.step(_scene(), kind, time, forward, row, family))


@_routes.get("/report.html")
def _report() -> str:
    return render_report(_scene().analysis)


@_routes.get("/results.zip")
def _results() -> Response:
    analysis = _scene().analysis

    def write(folder: Path) -> None:
        write_results(analysis, folder)
        write_report(analysis, folder / f"{result_name(analysis.name)}.report.html")

    return _zipped(write, "results")


@_routes.get("/reference.zip")
def _reference() -> Response:
    return _zipped(partial(export_reference, _scene().analysis), "reference")


def _zipped(write: Callable[[Path], object], ending: str) -> Response:
    """The zip is a nameless file, since a week's would not fit in memory beside its analysis."""
    with ExitStack() as on_failure:
        packed = on_failure.enter_context(TemporaryFile(dir=_session().folder))
        with (
            TemporaryDirectory(dir=_session().folder) as name,
            ZipFile(packed, "w", ZIP_DEFLATED) as zip_,
        ):
            write(Path(name))
            for path in sorted(Path(name).iterdir()):
                zip_.write(path, path.name, compresslevel=1)
        on_failure.pop_all()
    packed.seek(0)
    stem = result_name(_scene().analysis.name)
    return send_file(packed, as_attachment=True, download_name=f"{stem}-{ending}.zip")


def _session() -> Session:
    session: Session = current_app.config["SESSION"]
    return session


def _scene() -> Scene:
    scene = _session().scene
    if scene is None or scene.revision != request.args.get("revision", type=int):
        abort(409, _STALE)
    return scene


def _number(name: str) -> float:
    value = request.args.get(name, math.nan, float)
    if not math.isfinite(value):
        abort(400, f"{name} must be a number")
    return value


def _pixels(name: str) -> int:
    return int(min(max(_number(name), 1), _MAX_COLUMNS))


def _described(chosen: selection.Selection | None) -> Response:
    if chosen is None:
        return jsonify(None)
    place = {
        name: getattr(chosen, name) for name in ("kind", "index", "time", "start", "end", "family")
    }
    choices = {"labels": LABELS, "rhythms": [KINDS[name] for name in RHYTHMS]}
    html = _templates.get_template("selection.html").render(choices, chosen=chosen)
    return jsonify(**place, html=html)
