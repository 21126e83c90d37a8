"""One JSON object a line on standard error. No line holds a caller's data."""

import logging
import sys
import traceback
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime

import orjson

log = logging.getLogger("sabl")
request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


def write_line(level: str, message: str, **fields: object) -> None:
    line = {"time": datetime.now(UTC), "level": level, "message": message, **fields}
    if identifier := request_id.get():
        line["request_id"] = identifier
    with suppress(OSError):  # A full disk or a closed pipe must not fail the request.
        sys.stderr.write(orjson.dumps(line, option=orjson.OPT_UTC_Z).decode() + "\n")


class _JsonHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        fields = dict(getattr(record, "fields", {}))
        if record.exc_info and (error := record.exc_info[1]):
            # The exception's message is left out, since it may quote the data.
            fields["exception"] = type(error).__name__
            fields["stack"] = "".join(traceback.format_tb(error.__traceback__))
        write_line(record.levelname.lower(), record.getMessage(), **fields)


def log_as_json(level: str) -> None:
    """Send this process's logs and warnings, uvicorn's too, to standard error as JSON."""
    logging.basicConfig(handlers=[_JsonHandler()], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    log.setLevel(level.upper())
