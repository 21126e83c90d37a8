"""A worker process: it takes a pickled call from a socket, and sends back the outcome."""

import contextlib
import os
import pickle
import signal
import socket
import struct

from sabl_core.errors import SablError
from service.errors import internal_error
from service.operation import logs, settings

HEADER = struct.Struct("!Q")
"""The length of the call, or of the outcome, that follows."""


def serve(connection: socket.socket, inherited: settings.Settings) -> None:
    """Run calls until the other end closes. The first message, an empty one, says it is ready."""
    os.setpgid(0, 0)  # What it starts, such as a reader of workbooks, is then killed with it.
    # A signal to all of the service's processes must not cut short the work in flight.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    # Waking a worker then does not interrupt the event loop. Only Linux has this policy.
    with contextlib.suppress(AttributeError, OSError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    settings.adopt(inherited)
    logs.log_as_json(inherited.log_level)
    with contextlib.suppress(ConnectionError), connection.makefile("rb") as incoming:
        connection.sendall(HEADER.pack(0))
        while header := incoming.read(HEADER.size):
            outcome = _run(incoming.read(*HEADER.unpack(header)))
            connection.sendall(HEADER.pack(len(outcome)) + outcome)
            del outcome  # It can be large, and the next call can be far off.


def _run(message: bytes) -> bytes:
    try:
        request_id, function, arguments = pickle.loads(message)
        logs.request_id.set(request_id)
        return pickle.dumps(function(*arguments))
    except SablError as refusal:
        return pickle.dumps(refusal)
    except Exception:
        logs.log.exception("A request failed")
        return pickle.dumps(internal_error())
