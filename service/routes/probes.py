"""What an orchestrator asks. These never wait for a worker."""

from dataclasses import dataclass
from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse

from sabl_core.errors import SablError
from sabl_core.result import described
from service.work.route import WorkRoute

router = APIRouter(route_class=WorkRoute, tags=["operation"])


@described
@dataclass(frozen=True)
class Health:
    """The answer of a probe that passes."""

    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def check_health(request: Request) -> Health:
    """Passes unless the service has no worker and cannot start one."""
    request.app.state.pool.require_workers()
    return Health()


@router.get("/readyz")
async def check_readiness(request: Request) -> Health:
    """Passes while the service has a worker. The first starts once the kernels are compiled."""
    pool = request.app.state.pool
    pool.require_workers()
    if not pool.workers:
        cause = (
            "A worker is being replaced" if pool.has_started else "The kernels are being compiled"
        )
        raise SablError("not_ready", f"{cause}. Try again in a moment.")
    return Health()


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> PlainTextResponse:
    """Counts, durations and the state of the workers, for Prometheus."""
    return PlainTextResponse(
        request.app.state.metrics.exposition(), media_type="text/plain; version=0.0.4"
    )
