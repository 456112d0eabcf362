"""The shared password: checking it, limiting guesses, and the sessions it opens."""

import hashlib
import hmac
import math
from collections import deque

from gsalab_app import clock
from gsalab_app.settings import DAY_SECONDS

SESSION_COOKIE, OWNER_COOKIE = "gsalab_session", "gsalab_owner"
SESSION_SECONDS = 30 * DAY_SECONDS
# An address that gives this many wrong passwords within this time must wait.
MOST_FAILURES, WINDOW_SECONDS = 10, 300


class Access:
    def __init__(self, password: str, secret: str) -> None:
        self._secret = secret.encode()
        self._password = self._sign(password)
        self._failures: dict[str, deque[float]] = {}

    def _sign(self, text: str) -> str:
        return hmac.new(self._secret, text.encode(errors="replace"), hashlib.sha256).hexdigest()

    def wait_for(self, address: str) -> int:
        """The seconds until this address may try again; 0 if it may now."""
        failures = self._failures.get(address, deque())
        if len(failures) < MOST_FAILURES:
            return 0
        return max(0, math.ceil(failures[0] + WINDOW_SECONDS - clock.now()))

    def attempt(self, address: str, password: str) -> bool:
        if hmac.compare_digest(self._sign(password), self._password):
            return True
        now = clock.now()
        self._failures = {a: f for a, f in self._failures.items() if now - f[-1] < WINDOW_SECONDS}
        self._failures.setdefault(address, deque(maxlen=MOST_FAILURES)).append(now)
        return False

    def new_session(self) -> str:
        return self._session(str(int(clock.now()) + SESSION_SECONDS))

    def _session(self, ends: str) -> str:
        """The session token depends on the password, so changing that signs everyone out."""
        return f"{ends}.{self._sign(f'session {ends} {self._password}')}"

    def is_session(self, cookie: str) -> bool:
        ends = cookie.partition(".")[0]
        genuine = hmac.compare_digest(
            cookie.encode(errors="replace"), self._session(ends).encode(errors="replace")
        )
        return genuine and int(ends) > clock.now()


def too_many_attempts(seconds: int) -> str:
    return f"Too many wrong passwords. Try again in {seconds} seconds."
