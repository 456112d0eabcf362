"""The server's settings: `GSALAB_*` environment variables."""

import ipaddress
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from gsalab.base.errors import InputError
from gsalab.base.limits import usable_cores

MB, DAY_SECONDS = 2**20, 86_400
_MOST_DEFAULT_WORKERS = 8  # each may take gigabytes, whatever the number of cores


class Settings(BaseSettings):
    """docs/operating.md describes each one."""

    model_config = SettingsConfigDict(env_prefix="GSALAB_", env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    data_dir: Path = Field(default_factory=lambda: Path.home() / ".gsalab")
    password: SecretStr | None = None
    open: bool = False
    allowed_hosts: str = ""
    root_path: str = Field("", pattern=r"^(/?[\w.~-]+)*/?$")
    trusted_proxies: str = "127.0.0.1,::1"
    user_header: str | None = Field(None, pattern=r"^[A-Za-z0-9_-]+$")
    workers: int = Field(default_factory=lambda: min(usable_cores(), _MOST_DEFAULT_WORKERS), ge=1)
    queue_size: int = Field(200, ge=1)
    job_seconds: float = Field(3600, gt=0)
    job_memory_mb: int = Field(8192, gt=0)
    max_upload_mb: float = Field(1024, gt=0)
    quota_mb: float = Field(51_200, gt=0)
    expire_days: float | None = Field(None, gt=0)
    undo_days: float = Field(7, gt=0)
    scheduler: str | None = None

    @field_validator("root_path")
    @classmethod
    def _one_leading_slash(cls, path: str) -> str:
        return f"/{path.strip('/')}".rstrip("/")

    @property
    def on_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def trusts(self, peer: str) -> bool:
        """Whether an address is among `trusted_proxies`, which may also name networks."""
        for entry in self.trusted_proxies.split(","):
            with suppress(ValueError):
                address = ipaddress.ip_address(peer)
                address = getattr(address, "ipv4_mapped", None) or address
                if address in ipaddress.ip_network(entry.strip()):
                    return True
        return False

    def accepts_host(self, name: str) -> bool:
        """On loopback only known names pass, which defeats DNS rebinding."""
        listed = {host.strip().lower() for host in self.allowed_hosts.split(",")} - {""}
        if not listed and not self.on_loopback:
            return True
        return name.lower() in {"localhost", "127.0.0.1", "::1", self.host, *listed}


def load_settings(**given: Any) -> Settings:
    """The environment, overridden by the arguments that are not None."""
    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"GSALAB_{str(first['loc'][0]).upper()}: {first['msg']}.") from None


def check_exposure(settings: Settings, has_accounts: bool = False) -> None:
    """Refuse settings that would let strangers in unasked."""
    proxies = [entry.strip() for entry in settings.trusted_proxies.split(",")]
    if settings.user_header and any(entry.endswith(("*", "/0")) for entry in proxies):
        raise InputError(
            "With GSALAB_USER_HEADER, a trusted proxy can sign in as anyone. Name its own address "
            "in GSALAB_TRUSTED_PROXIES, and not every address."
        )
    asks = has_accounts or settings.password or settings.user_header
    if not (asks or settings.on_loopback or settings.open):
        raise InputError(
            f"Listening on {settings.host} lets other machines in. Add an account with “gsalab "
            "user add”, or set GSALAB_PASSWORD, or set GSALAB_OPEN=true to let in anyone who can "
            "reach the port."
        )
