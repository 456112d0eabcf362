"""Put the application together, and serve it."""

import asyncio
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import uvicorn
from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool
from threadpoolctl import threadpool_limits

import gsalab
from gsalab import InputError
from gsalab_app.jobs.dispatcher import Dispatcher
from gsalab_app.jobs.local import LocalRunner
from gsalab_app.jobs.runner import Limits, Runner
from gsalab_app.settings import DAY_SECONDS, MB, Settings, check_exposure
from gsalab_app.store import Store
from gsalab_app.web import (
    account,
    api,
    assets,
    datasets,
    designs,
    extensions,
    questions,
    results,
    site,
    work,
)
from gsalab_app.web.access import Access
from gsalab_app.web.errors import handle_errors
from gsalab_app.web.guard import Guard

_EXPIRY_CHECK_SECONDS = 600
# A preview and the analysis that follows it then need not wait for a process to start.
_WARM_WORKERS = 2


def _runner(settings: Settings) -> Runner:
    limits = Limits(settings.job_seconds, settings.job_memory_mb)
    if not settings.scheduler:
        return LocalRunner(limits, warm=_WARM_WORKERS)
    try:
        from gsalab_app.jobs.cluster import ClusterRunner
    except ImportError:
        raise InputError("GSALAB_SCHEDULER needs Dask. Install GSA Lab's cluster extra.") from None
    return ClusterRunner(settings.scheduler, limits)


async def _expire(jobs: Dispatcher, seconds: float) -> None:
    while True:
        await run_in_threadpool(jobs.expire, seconds)
        await asyncio.sleep(min(_EXPIRY_CHECK_SECONDS, seconds / 2))


def create_app(settings: Settings) -> FastAPI:
    check_exposure(settings)
    store = Store(settings.data_dir, settings.quota_mb * MB)
    unfinished = store.recover()
    jobs = Dispatcher(store, _runner(settings), settings.workers, settings.queue_size)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        assets.assets()
        jobs.start(unfinished)
        days = settings.expire_days
        expiry = asyncio.create_task(_expire(jobs, days * DAY_SECONDS)) if days else None
        yield
        if expiry:
            expiry.cancel()
        jobs.close()
        store.close()

    # FastAPI's own documentation pages load scripts from other hosts, so they stay off.
    app = FastAPI(
        title="GSA Lab",
        version=gsalab.__version__,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    access = (
        Access(settings.password.get_secret_value(), store.secret) if settings.password else None
    )
    app.state.settings, app.state.access = settings, access
    app.state.store, app.state.jobs = store, jobs
    app.add_middleware(Guard, settings=settings, access=access)
    handle_errors(app)
    for module in (
        api,
        assets,
        site,
        datasets,
        questions,
        results,
        designs,
        extensions,
        account,
        work,
    ):
        app.include_router(module.router)
    return app


def serve(settings: Settings) -> None:
    threadpool_limits(1)
    app = create_app(settings)
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    address = f"http://{host}:{settings.port}{settings.root_path}/"
    print(f"GSA Lab is at {address} with its data in {settings.data_dir}", file=sys.stderr)
    uvicorn.run(
        app,
        host=settings.host,
        port=settings.port,
        forwarded_allow_ips=settings.trusted_proxies,
        log_level="warning",
        access_log=False,  # whoever has a result's URL can read it
        timeout_graceful_shutdown=3,
    )
