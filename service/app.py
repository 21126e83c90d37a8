"""The application: its routes, its middleware, and the pool that does its work."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware

from service.contract import DESCRIPTION, TAGS, publish_contract
from service.errors import answer_errors_with_problems
from service.middleware.access import RequireKey
from service.middleware.backpressure import Backpressure, Budgets
from service.middleware.bounds import Bounds
from service.middleware.observe import Observe
from service.middleware.transport import Compress, HeadAsGet
from service.operation.metrics import Metrics
from service.operation.settings import Settings
from service.routes import (
    calendar,
    decompose,
    diagnostics,
    examples,
    files,
    imports,
    models,
    page,
    plots,
    probes,
    rounds,
    studies,
)
from service.work.pool import Pool

# In the order of the docs page.
_ROUTES = (
    decompose,
    files,
    rounds,
    imports,
    calendar,
    diagnostics,
    plots,
    studies,
    models,
    examples,
    probes,
    page,
)


def create_app(settings: Settings | None = None) -> FastAPI:
    """The service, set up from the environment unless `settings` are given."""
    settings = settings or Settings()
    pool, budgets = Pool(settings), Budgets(settings)
    metrics = Metrics(pool, budgets)
    app = FastAPIOffline(
        title="sabl",
        version=version("sabl"),
        summary="Seasonal adjustment over HTTP.",
        description=DESCRIPTION,
        openapi_tags=[{"name": name, "description": text} for name, text in TAGS.items()],
        middleware=_middleware(settings, metrics, budgets),
        lifespan=_run_pool,
        redirect_slashes=False,
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        separate_input_output_schemas=False,
        # Swagger UI would otherwise send the contract's address to an outside validator.
        swagger_ui_parameters={"validatorUrl": None},
    )
    for module in _ROUTES:
        app.include_router(module.router)
    app.state.settings, app.state.pool, app.state.metrics = settings, pool, metrics
    answer_errors_with_problems(app)
    publish_contract(app)
    return app


def _middleware(settings: Settings, metrics: Metrics, budgets: Budgets) -> list[Middleware]:
    """From the outside in."""
    layers = [Middleware(Observe, metrics)]
    if settings.cors_origins:
        cors = Middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST"],
            allow_headers=[
                "Authorization",
                "Content-Encoding",
                "traceparent",
                "tracestate",
                "X-API-Key",
                "X-Request-ID",
            ],
            expose_headers=[
                "Content-Disposition",
                "Retry-After",
                "Sabl-Failed-Series",
                "X-Request-ID",
            ],
        )
        layers.append(cors)
    if settings.api_keys:
        layers.append(Middleware(RequireKey, settings.api_keys))
    return [
        *layers,
        Middleware(Bounds, settings, budgets),
        Middleware(Compress),
        Middleware(Backpressure, budgets.unsent),
        Middleware(HeadAsGet),
    ]


@asynccontextmanager
async def _run_pool(app: FastAPI) -> AsyncIterator[None]:
    app.state.pool.start()
    try:
        yield
    finally:
        await app.state.pool.stop()
