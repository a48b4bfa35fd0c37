"""Serving the review page on this machine only."""

import errno
import secrets
import socket

import uvicorn
from threadpoolctl import threadpool_limits

from ecgpipe.core.errors import ConfigError
from ecgpipe.report.review.app import Served, review_app
from ecgpipe.report.review.guard import HOST, Guard


def listening_socket(port: int) -> socket.socket:
    """Return a socket that listens on a port of 127.0.0.1. Port 0 lets the system choose."""
    if not 0 <= port < 2**16:
        raise ConfigError(f"--port must lie between 0 and 65535, but is {port}.")
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        problem = "is in use" if error.errno == errno.EADDRINUSE else "is not allowed"
        raise ConfigError(
            f"Port {port} {problem}. Choose another with --port, or leave it out to get a free one."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply waits 40 ms
    return listener


class ReviewServer:
    """The server of one review. Its `address` contains a new random token."""

    def __init__(self, served: Served, listener: socket.socket) -> None:
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        self.address, self._listener = f"http://{HOST}:{port}/{token}/", listener
        config = uvicorn.Config(
            Guard(review_app(served, token), token, port),
            interface="asgi3",
            ws="none",
            lifespan="off",
            log_level="warning",
            proxy_headers=False,
            timeout_graceful_shutdown=5,
        )
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        """Serve until `stop` is called or the process is interrupted."""
        # The matrices are small, and waiting threads of the BLAS would slow the browser down.
        with threadpool_limits(1):
            self._server.run([self._listener])

    def stop(self) -> None:
        """Make `run` return. Any thread may call this."""
        self._server.should_exit = True
