"""Put the application together, and serve it."""

import asyncio
import logging
import sqlite3
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import uvicorn
from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool
from threadpoolctl import threadpool_limits

import gsalab
from gsalab import InputError
from gsalab_app.jobs import deleting
from gsalab_app.jobs.dispatcher import Dispatcher
from gsalab_app.jobs.local import LocalRunner
from gsalab_app.jobs.runner import Limits, Runner
from gsalab_app.settings import DAY_SECONDS, MB, Settings, check_exposure
from gsalab_app.store import DATABASE, StorageFullError, Store
from gsalab_app.web import (
    account,
    admin,
    answers,
    api,
    assets,
    batches,
    datasets,
    designs,
    extensions,
    models,
    questions,
    results,
    sampler,
    sharing,
    site,
    specification,
    views,
    work,
)
from gsalab_app.web.access import SignInNeededError
from gsalab_app.web.errors import handle_errors
from gsalab_app.web.guard import Guard, ask_to_sign_in
from gsalab_app.web.identity import Identities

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


def drop_expired(jobs: Dispatcher, settings: Settings) -> None:
    """Remove all whose time is up. What a full disk prevents is left for the next call."""
    with suppress(StorageFullError):
        if settings.expire_days:
            deleting.expire(jobs, settings.expire_days * DAY_SECONDS)
        deleting.empty_bin(jobs, settings.undo_days * DAY_SECONDS)
        jobs.store.accounts.drop_ended()
        jobs.store.links.drop_withdrawn()


async def _keep_dropping_expired(jobs: Dispatcher, settings: Settings) -> None:
    shortest = min(settings.undo_days, settings.expire_days or float("inf")) * DAY_SECONDS
    while True:
        try:
            await run_in_threadpool(drop_expired, jobs, settings)
        except (OSError, sqlite3.Error):
            logging.getLogger("gsalab").exception("What has expired could not be removed")
        await asyncio.sleep(min(_EXPIRY_CHECK_SECONDS, shortest / 2))


def _open_store(settings: Settings) -> Store:
    if not (settings.data_dir / DATABASE).is_file():  # a refusal leaves no folder behind
        check_exposure(settings)
    store = Store(settings.data_dir, settings.quota_mb * MB)
    try:
        check_exposure(settings, store.accounts.exist())
    except InputError:
        store.close()
        raise
    return store


def create_app(settings: Settings) -> FastAPI:
    store = _open_store(settings)
    unfinished = store.recover()
    jobs = Dispatcher(store, _runner(settings), settings.workers, settings.queue_size)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        assets.assets()
        jobs.start(unfinished)
        expiry = asyncio.create_task(_keep_dropping_expired(jobs, settings))
        yield
        expiry.cancel()
        await asyncio.wait([expiry])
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
    app.state.settings, app.state.identities = settings, Identities(settings, store.accounts)
    app.state.store, app.state.jobs = store, jobs
    app.add_middleware(Guard, settings=settings)
    app.add_exception_handler(SignInNeededError, ask_to_sign_in)
    handle_errors(app)
    for module in (
        api,
        assets,
        site,
        datasets,
        batches,
        questions,
        models,
        specification,
        results,
        sampler,
        designs,
        extensions,
        account,
        admin,
        sharing,
        work,
        answers,
        views,  # last, as it takes any address under a result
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
        proxy_headers=False,  # the guard reads them, once it has seen the real peer
        log_level="warning",
        access_log=False,  # whoever has a link can follow it
        timeout_graceful_shutdown=3,
    )
