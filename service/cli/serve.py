"""`sabl serve`."""

import argparse
import gc
import math
import resource
import signal
import socket
import sys
from contextlib import suppress
from functools import partial

from pydantic import ValidationError

from service.operation.logs import log, log_as_json
from service.operation.settings import Settings
from service.work import forkserver

_UNSENT_SOCKET_BYTES = 2**17
# A connection has a socket, and may have an upload, a table and its notes in temporary files.
_FILES_A_CONNECTION = 4


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "serve",
        description="Run the HTTP service. SABL_* variables set its limits, keys and logs.",
    )
    parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    parser.add_argument("--port", type=int, default=8000, help="default: %(default)s")
    parser.add_argument(
        "--workers", type=int, help="processes that compute (default: the cores it may use)"
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    settings = _settings(options)
    _allow_open_files(_FILES_A_CONNECTION * settings.max_connections)
    listener = _listen(options.host, options.port)
    log_as_json(settings.log_level)
    # Uvicorn takes these over, finishes the requests in flight, and then raises them again.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: sys.exit(0))
    forkserver.launch(settings.warm_up)
    try:
        _serve(settings, listener)
    finally:
        forkserver.stop()
    return 0


def _settings(options: argparse.Namespace) -> Settings:
    try:
        return Settings() if options.workers is None else Settings(workers=options.workers)
    except ValidationError as error:
        fault = error.errors()[0]
        name = f"SABL_{fault['loc'][0]}".upper().replace("SABL_WORKERS", "The number of workers")
        sys.exit(f"sabl: {name} cannot be used. {fault['msg'].removeprefix('Value error, ')}.")


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        sys.exit(f"sabl: cannot listen on {host}:{port}: {error}. Give another --host or --port.")
    # The kernel would hold megabytes for each client that does not read, and count them as ours.
    if hasattr(socket, "TCP_NOTSENT_LOWAT"):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _UNSENT_SOCKET_BYTES)
    return listener


def _allow_open_files(count: int) -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = count if hard == resource.RLIM_INFINITY else min(count, hard)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(ValueError, OSError):  # macOS has a lower limit than it reports.
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _serve(settings: Settings, listener: socket.socket) -> None:
    host, port = listener.getsockname()[:2]
    log.info("Starting at http://%s:%d", f"[{host}]" if ":" in host else host, port)

    gc.disable()  # Loading makes many objects and little garbage.
    # These are imported here, while the fork server does the same on another core.
    import uvicorn

    from service.app import create_app
    from service.http_protocol import IDLE_SECONDS, BoundedProtocol

    app = create_app(settings)
    if settings.metrics_port:
        try:
            app.state.metrics.serve(host, settings.metrics_port)
        except OSError as error:
            sys.exit(f"sabl: SABL_METRICS_PORT cannot be used: {error}. Give another.")
    config = uvicorn.Config(
        app,
        root_path=settings.root_path,
        http=partial(BoundedProtocol, settings),  # type: ignore[arg-type]
        ws="none",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=IDLE_SECONDS,
        timeout_lame_duck=settings.drain_seconds,
        timeout_graceful_shutdown=math.ceil(2 * settings.timeout_seconds),
    )
    gc.freeze()
    gc.enable()
    uvicorn.Server(config).run([listener])
