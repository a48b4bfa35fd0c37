import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest

from ecgpipe import Recording
from ecgpipe.analysis.review.session import ReviewSession
from ecgpipe.analysis.saving import analysis_with
from ecgpipe.report.output_folder import ReviewedFolder
from ecgpipe.report.review.app import Served
from ecgpipe.report.review.leads import shown_leads
from ecgpipe.report.review.server import ReviewServer, listening_socket
from ecgpipe.stages.data.simulated import Simulated


@pytest.fixture
def serve():
    """Serve a review in a thread, and return its address and its session.

    The default recording is a simulated patient with 32 ventricular beats, and a second lead.
    """

    def start(recording=None, name="a.csv"):
        recording, analysis = (
            recording or Simulated(duration_s=120).load("sim009"),
            analysis_with([]),
        )
        session = ReviewSession(recording, analysis, file=Path("answers.json"))
        leads = shown_leads(recording, [Recording(-recording.signal[::2], 180, "V1")])
        write = partial(ReviewedFolder(Path("out")).write, Path(name), recording, analysis)
        listener = resources.enter_context(listening_socket(0))
        server = ReviewServer(Served(name, session, leads, write), listener)
        (thread := threading.Thread(target=server.run)).start()
        resources.callback(thread.join), resources.callback(server.stop)
        return server.address, session

    with ExitStack() as resources:
        yield start
