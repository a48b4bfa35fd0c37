"""The routes of the review page. They are private, and change together with the page's scripts."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import APIRouter, FastAPI, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, Field, FiniteFloat

from ecgpipe.analysis.findings import Findings
from ecgpipe.analysis.review.answers import Answer
from ecgpipe.analysis.review.session import ReviewSession
from ecgpipe.core.errors import DataError, EcgpipeError
from ecgpipe.dsp.beat_waveforms import TIMES_S
from ecgpipe.report import charts, wording
from ecgpipe.report.clock import Clock
from ecgpipe.report.review.leads import ShownLead
from ecgpipe.report.review.views import Json, PageView

STATIC = Path(__file__).with_name("static")
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
MAX_STRIP_S = 1000


class Served(NamedTuple):
    """One review as the server needs it. `write` stores findings, and returns the report's path."""

    name: str
    session: ReviewSession
    leads: list[ShownLead]
    write: Callable[[Findings], Path] | None = None


class BeatRequest(BaseModel):
    action: Literal["label", "add", "remove", "skip"]
    time: FiniteFloat
    label: str = ""


class GroupRequest(BaseModel):
    action: Literal["group"]
    group: int
    revision: str
    label: str


class RangeRequest(BaseModel):
    action: Literal["range"]
    start: FiniteFloat
    stop: FiniteFloat
    label: str


class EpisodeRequest(BaseModel):
    action: Literal["episode"]
    kind: str
    start: FiniteFloat
    stop: FiniteFloat
    present: bool


class UndoRequest(BaseModel):
    action: Literal["undo"]
    id: str


Change = BeatRequest | GroupRequest | RangeRequest | EpisodeRequest | UndoRequest


class _Routes:
    """The handlers. They are coroutines on one thread, so they use the session one at a time."""

    def __init__(self, served: Served) -> None:
        self._served, self._session = served, served.session
        self._view = PageView(self._session, self._session.outcome, served.leads)
        self._earlier_ids = [answer.id for answer in self._view.outcome.answers]
        self._duration_s = self._view.outcome.summary.duration_s

    async def setup(self) -> Response:
        """Return what stays the same during a review."""
        session, served = self._session, self._served
        recording, clock = session.recording, Clock(session.recording.start_time, self._duration_s)
        return _json(
            {
                "name": served.name,
                "about": f"Lead {recording.lead or 'unnamed'} · {recording.fs:g} Hz · "
                f"{wording.duration(self._duration_s)} · {clock.description}",
                "duration": self._duration_s,
                "clock": {"known": clock.start is not None, "offset": clock.offset_s},
                "showsDays": clock.shows_days,
                "ticks": clock.ticks(),
                "chart": {"width": charts.WIDTH, "height": charts.HEIGHT},
                "labels": [{"label": k, "name": wording.BEATS.get(k, "")} for k in session.labels],
                "waveformTimes": TIMES_S.tolist(),
                "leadCount": len(served.leads),
                "answersFile": session.file and str(session.file.path),
                "earlierIds": self._earlier_ids,
                "canWrite": served.write is not None,
            }
        )

    async def state(self, unless: str = "") -> Response:
        """Return the state, or null if it still has the revision `unless`."""
        view = self._current()
        return _json(None if view.revision == unless else view.state)

    async def strip(
        self, start: FiniteFloat, length: Annotated[float, Query(gt=0, le=MAX_STRIP_S)]
    ) -> Response:
        """Return the signal and the beats of a period."""
        start = min(max(start, -length), self._duration_s)
        return _json(self._current().strip(start, start + length))

    async def waveform(self, time: FiniteFloat) -> Response:
        """Return the waveform of one beat."""
        time_s = self._session.beat_at(time) / self._session.recording.fs
        return _json(self._current().waveform(time_s))

    async def groups(self) -> Response:
        """Return the groups of similar beats."""
        view = self._current()
        groups = await run_in_threadpool(view.groups)  # a view never changes, so this is safe
        return _json({"revision": view.revision, "groups": groups})

    async def change(self, change: Annotated[Change, Field(discriminator="action")]) -> Response:
        """Store an answer or take one back, and return the new answer's id and the state."""
        answer = self._apply(change)
        return _json({"id": answer and answer.id, "state": self._current().state})

    async def write(self) -> Response:
        """Write the result files."""
        if self._served.write is None:
            raise DataError("No folder for the results is known. Start the review with --out DIR.")
        return _json({"report": str(self._served.write(self._current().outcome.findings))})

    def _current(self) -> PageView:
        if (outcome := self._session.outcome) is not self._view.outcome:
            self._view = PageView(self._session, outcome, self._served.leads)
        return self._view

    def _apply(self, change: Change) -> Answer | None:
        session = self._session
        match change:
            case UndoRequest():
                session.undo(change.id)
                return None
            case EpisodeRequest():
                return session.mark_episode(change.kind, change.start, change.stop, change.present)
            case RangeRequest():
                peaks = self._current().peaks_between(change.start, change.stop)
                return session.label_group(peaks, change.label)
            case GroupRequest():
                if (view := self._current()).revision != change.revision:
                    raise DataError("Another answer has changed the groups. Look at them again.")
                return session.label_group(view.peaks_of_group(change.group), change.label)
            case BeatRequest(action="label"):
                return session.label(change.time, change.label)
            case BeatRequest(action="add"):
                return session.add_beat(change.time, change.label)
            case BeatRequest(action="remove"):
                return session.remove_beat(change.time)
            case _:
                return session.skip(change.time)


def review_app(served: Served, token: str) -> FastAPI:
    """Return the application, with every route below `/token/`. It does not check requests."""
    routes, router = _Routes(served), APIRouter(prefix=f"/{token}")
    for reader in (routes.setup, routes.state, routes.strip, routes.waveform, routes.groups):
        router.get(f"/api/{reader.__name__}")(reader)
    for writer in (routes.change, routes.write):
        router.post(f"/api/{writer.__name__}")(writer)
    files = {path.name: path for path in STATIC.iterdir() if path.suffix in MEDIA_TYPES}

    @router.get("/")
    @router.get("/{name}")
    async def static_file(name: str = "index.html") -> Response:
        if name not in files:
            raise HTTPException(404)
        return Response(files[name].read_bytes(), media_type=MEDIA_TYPES[files[name].suffix])

    app = FastAPI(openapi_url=None)  # its pages of documentation would load scripts from outside
    app.include_router(router)
    for kind in (EcgpipeError, OSError):
        app.add_exception_handler(kind, _refused)
    return app


def _refused(_: Request, error: Exception) -> Response:
    return _json({"detail": str(error)}, 400)


def _json(content: Json | list[Any] | None, status: int = 200) -> Response:
    """Encode a response directly, because FastAPI's own conversion is slow for long lists."""
    return Response(json.dumps(content, separators=(",", ":")), status, None, "application/json")
