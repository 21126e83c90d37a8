"""What an operator can set, each by a variable that starts with `SABL_`."""

import re
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import Field, PositiveInt, SecretStr, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.operation.resources import cpu_allowance, memory_allowance

SHARE_OF_MEMORY = 0.85
"""Of a container's. The rest is for sockets' buffers, and for growth between two measurements."""

_MB = 2**20
_ORIGIN = re.compile(r"([a-z][a-z\d+.-]*)://([a-z\d_.-]+|\[[a-f\d:.]+\])(?::(\d+))?/*", re.ASCII)
_USUAL_PORTS = {"http": "80", "https": "443"}


def _memory_to_use() -> int | None:
    limit = memory_allowance()
    return limit and int(SHARE_OF_MEMORY * limit)


class Settings(BaseSettings):
    """The settings of one service."""

    model_config = SettingsConfigDict(
        env_prefix="SABL_", env_ignore_empty=True, frozen=True, use_attribute_docstrings=True
    )

    workers: int = Field(default_factory=cpu_allowance, ge=1, le=1024)
    """Processes that compute."""
    warm_up: bool = True
    """Compile the kernels before the workers start, rather than on first use."""

    max_body_bytes: PositiveInt = 32 * _MB
    """The size of a request body, or of a spreadsheet once unpacked."""
    max_points: PositiveInt = 100_000
    """Points in a series."""
    max_model_points: PositiveInt = 5_000
    """Points in a series to which a model is fitted."""
    max_batch_series: PositiveInt = 10_000
    """Series in one request."""
    timeout_seconds: float = Field(default=60, gt=0, le=86_400)
    """The time a request may take, waiting included. For a batch, that between two steps."""
    max_batch_seconds: float = Field(default=1200, gt=0, le=604_800)
    """The work of all the series of a request, as estimated beforehand, on one core."""
    max_queue: int = Field(default=256, ge=0)
    """Requests that may wait while every worker is busy."""
    max_queue_bytes: PositiveInt = 256 * _MB
    """The size of all the request bodies held at once, with the series read from them."""
    max_unsent_bytes: PositiveInt = 256 * _MB
    """The size of all the answers that wait in memory to be read."""
    max_spool_bytes: PositiveInt = 1024 * _MB
    """The size of all the CSV and xlsx answers in the temporary folder, which are compressed."""
    max_memory_bytes: PositiveInt | None = Field(default_factory=_memory_to_use)
    """The memory of all the processes, past which the largest worker is killed."""
    max_connections: PositiveInt = 2048
    """Connections open at once."""
    drain_seconds: int = Field(default=0, ge=0)
    """How long to go on taking requests after SIGTERM, while a load balancer catches up."""

    api_keys: Annotated[list[SecretStr], NoDecode] = []
    """Keys, separated by commas. With none, every route is open."""
    require_keys: bool = False
    """Refuse to start with no keys, as when a secret is empty."""
    metrics_port: int | None = Field(default=None, ge=1, le=65_535)
    """A second port, which serves only the metrics, and asks for no key."""
    cors_origins: Annotated[list[str], NoDecode] = []
    """Origins whose pages may call the service, separated by commas."""
    root_path: str = Field(default="", pattern=r"^(/[\w.~-]+)*$")
    """The prefix that a proxy strips from the path, such as `/sabl`."""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    """`info` logs every request but the probes, which `debug` adds."""

    @field_validator("api_keys", "cors_origins", mode="before")
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if not (items := [item.strip() for item in value.split(",") if item.strip()]):
            raise ValueError("it holds only commas and spaces. Fill it in, or unset it")
        return items

    @field_validator("require_keys")
    @classmethod
    def _have_keys(cls, is_required: bool, info: ValidationInfo) -> bool:
        if is_required and not info.data.get("api_keys"):
            raise ValueError("SABL_API_KEYS has no key. Give one, or unset this to run open")
        return is_required

    @field_validator("cors_origins")
    @classmethod
    def _as_browsers_send_them(cls, origins: list[str]) -> list[str]:
        return [origin if origin in ("*", "null") else _serialised(origin) for origin in origins]


def _serialised(origin: str) -> str:
    """As RFC 6454 has it: in lower case, with no slash at the end and no default port."""
    if not (parts := _ORIGIN.fullmatch(origin.lower())):
        raise ValueError(
            f"{origin!r} is not an origin, so it would never match. Give a scheme and a host in "
            "ASCII, with no path or wildcard, such as https://stats.example"
        )
    scheme, host, port = parts.groups()
    return f"{scheme}://{host}" + ("" if port in (None, _USUAL_PORTS.get(scheme)) else f":{port}")


_current: Settings | None = None


def current() -> Settings:
    """In a worker, the settings of its service. Elsewhere, those of the environment."""
    return _current or _of_environment()


@cache
def _of_environment() -> Settings:
    return Settings()


def adopt(settings: Settings) -> None:
    """Make `settings` those of this process."""
    global _current
    _current = settings
