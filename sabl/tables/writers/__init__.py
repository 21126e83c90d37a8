"""Results as JSON, CSV or xlsx, written as they arrive so that memory does not grow with them.

Each format has a `piece`, which prepares one series' part wherever the series was adjusted, and an
`appender`, which puts the pieces together.
"""

from typing import Literal

OutputFormat = Literal["json", "csv", "xlsx"]
RoundFormat = Literal[OutputFormat, "zip"]

MEDIA_TYPES: dict[RoundFormat, str] = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}
