"""Who is asking: by a sign-in's cookie, a bearer token, or the word of the lab's proxy."""

import hashlib
import hmac
import math
import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

from fastapi import HTTPException, Request

from gsalab_app import clock
from gsalab_app.settings import Settings
from gsalab_app.store import TOKEN_PREFIX, Account, Accounts

SESSION_COOKIE, OWNER_COOKIE = "gsalab_session", "gsalab_owner"
# The wrong passwords that are allowed within the window. One address cannot use up a name's
# allowance, and so cannot lock its owner out.
_ADDRESS_GUESSES, _NAME_GUESSES, _WINDOW_SECONDS = 10, 30, 300
_GUEST = "guest"
T = TypeVar("T")


@dataclass(frozen=True)
class Visitor:
    """The client of one request.

    `browser` is the digest of its cookie, and `returning` whether it came with that cookie.
    `admitted` is the rule from before accounts: it gave the shared password, or none is needed.
    """

    browser: str
    address: str
    returning: bool
    has_accounts: bool = False
    admitted: bool = False
    account: Account | None = None
    proof: Literal["sign-in", "token", "proxy"] | None = None

    @property
    def is_member(self) -> bool:
        """Whether it may use the site and make things. A guest can only follow links."""
        return self.account is not None if self.has_accounts else self.admitted

    @property
    def owner(self) -> str:
        """The owner of what it makes. A guest's owns nothing."""
        if self.account:
            return self.account.owner
        return _GUEST if self.has_accounts else self.browser

    @property
    def user(self) -> str:
        """Whose share of the queue its jobs count against. All guests have one share together."""
        return self.owner if self.has_accounts or self.returning else self.address


class _Guesses:
    """The times of the latest wrong passwords, by address and by name."""

    def __init__(self) -> None:
        self._times: dict[str, deque[float]] = {}
        self._lock = threading.Lock()

    def attempt(self, limits: dict[str, int], check: Callable[[], T]) -> T:
        """Check a password, or raise 429 if any of these keys has reached its limit.

        One check runs at a time, so that guesses sent at once are limited like any others, and
        hashing takes its memory only once.
        """
        with self._lock:
            start = clock.now() - _WINDOW_SECONDS
            self._times = {key: times for key, times in self._times.items() if times[-1] > start}
            for key, limit in limits.items():
                times = self._times.get(key, deque())
                if len(times) == limit and (seconds := math.ceil(times[0] - start)) > 0:
                    detail = f"Too many wrong passwords. Try again in {seconds} seconds."
                    raise HTTPException(429, detail, {"Retry-After": str(seconds)})
            if not (outcome := check()):
                for key, limit in limits.items():
                    self._times.setdefault(key, deque(maxlen=limit)).append(clock.now())
            return outcome


class Identities:
    def __init__(self, settings: Settings, accounts: Accounts) -> None:
        self.settings, self.accounts = settings, accounts
        self.shared_password = settings.password.get_secret_value() if settings.password else ""
        self._guesses = _Guesses()

    def verify(self, address: str, name: str, password: str) -> Account | None:
        limits = {f"from {address}": _ADDRESS_GUESSES, f"for {name[:100].lower()}": _NAME_GUESSES}
        return self._guesses.attempt(limits, lambda: self.accounts.verify(name, password))

    def is_shared_password(self, address: str, password: str) -> bool:
        given, right = (
            hashlib.sha256(text.encode(errors="replace")).digest()
            for text in (password, self.shared_password)
        )
        return self._guesses.attempt(
            {f"from {address}": _ADDRESS_GUESSES},
            lambda: bool(self.shared_password) and hmac.compare_digest(given, right),
        )

    def identify(self, request: Request, stranger: Visitor) -> Visitor:
        """What the request proves about a visitor of whom only the browser is known."""
        settings, cookie = self.settings, request.cookies.get(SESSION_COOKIE, "")
        visitor = replace(
            stranger,
            has_accounts=bool(settings.user_header) or self.accounts.exist(),
            admitted=not self.shared_password and (settings.on_loopback or settings.open),
        )
        if account := self._vouched_for(request):
            return replace(visitor, account=account, proof="proxy")
        token = bearer_token(request)
        if token and (account := self.accounts.holder(token)):
            return replace(visitor, account=account, proof="token")
        if cookie and (account := self.accounts.signed_in(cookie)):
            return replace(visitor, account=account, proof="sign-in")
        if not self.shared_password:
            return visitor
        if cookie and self.accounts.signed_in_with(self.shared_password, cookie):
            return replace(visitor, admitted=True, proof="sign-in")
        # A revoked token is no guess: a forgotten script must not keep its owner from signing in.
        if token is None or (visitor.has_accounts and token.startswith(TOKEN_PREFIX)):
            return visitor
        return replace(visitor, admitted=self.is_shared_password(visitor.address, token))

    def _vouched_for(self, request: Request) -> Account | None:
        """The connection's own peer must be the proxy. An address in a header proves nothing."""
        header = self.settings.user_header
        names = request.headers.getlist(header) if header else []
        if not any(names) or not self.settings.trusts(request.scope["peer"]):
            return None
        if len(names) > 1:
            raise HTTPException(400, f"The proxy must replace the header {header}, not add to it.")
        account = self.accounts.get_or_add(names[0])
        if account.disabled:
            raise HTTPException(403, "Your account here is disabled. Ask an administrator.")
        return account


def bearer_token(request: Request) -> str | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.encode("latin-1").decode(errors="replace") if scheme.lower() == "bearer" else None
