"""What one request may take of the API's process: memory, a helper process, and time to send its body.

A request that holds a helper's place may wait for bytes only to render, and one that holds bytes never waits to render.
So no two can wait for each other.
"""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Literal, TypeVar, TypeVarTuple, get_args

from fastapi import Request
from starlette.requests import ClientDisconnect

from marksurv.errors import refusal
from marksurv_service.api.isolation import HelperStoppedError, in_helper
from marksurv_service.api.sharing import Shared
from marksurv_service.settings import ServiceSettings
from marksurv_worker.store.records import QuotaError

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
Work = Literal["small", "large", "rendering"]
"""Each kind has places of its own, so that no kind keeps another waiting."""

MOST_REQUESTS = 5000
"""In hand for one owner."""
UNCOUNTED_BYTES = 1 << 15
"""What any request may hold. It is about what its connection takes anyway."""
_MOST_UNREAD = 100
"""Of one owner's requests that wait to send a body. The server has buffered the start of each."""
_PLACES = 2
_SMALL = 1 << 18
_LARGEST_PART = 0.8
"""Of an owner's bytes, the most that one request counts for, so that its small requests go on beside a huge one."""
_LONGEST_WAIT_SECONDS = 600
_GRACE_SECONDS = 1
"""A helper gets this long to finish for a caller who has gone, since another would take longer to start."""


class Shares:
    """What all requests draw on."""

    def __init__(self, settings: ServiceSettings) -> None:
        parts = 2 if settings.has_several_owners else 1
        self.settings = settings
        self.bytes = Shared(settings.max_bytes_in_flight, settings.max_bytes_in_flight // parts)
        self.places = {work: Shared(_PLACES, _PLACES // parts) for work in get_args(Work)}
        self.requests, self.unread = Counter[str](), Counter[str]()


def _busy() -> QuotaError:
    return QuotaError("busy", "Too many requests, or too many bytes, are in hand for this key. Send fewer at a time.")


@contextmanager
def _counted(counts: Counter[str], owner: str, most: int) -> Iterator[None]:
    if counts[owner] >= most:
        raise _busy()
    counts[owner] += 1
    try:
        yield
    finally:
        counts[owner] -= 1


class Visit:
    def __init__(self, request: Request, owner: str, shares: Shares) -> None:
        self.request, self.settings, self._owner, self._shares = request, shares.settings, owner, shares
        self._held = 0

    @contextmanager
    def admitted(self) -> Iterator[None]:
        """Until the last of the answer has been sent."""
        with _counted(self._shares.requests, self._owner, MOST_REQUESTS):
            try:
                yield
            finally:
                self.release()

    def release(self) -> None:
        self._keep(0)

    def _keep(self, amount: int) -> None:
        if amount < self._held:
            self._shares.bytes.give_back(self._owner, self._held - amount)
            self._held = amount

    async def hold(self, size: int, *, for_body: bool = False) -> None:
        """Wait until the request may have `size` bytes in memory, in place of what it has held."""
        shared = self._shares.bytes
        amount = 0 if size <= UNCOUNTED_BYTES else min(size, round(_LARGEST_PART * shared.most_each))
        if amount <= self._held:
            self._keep(amount)
            return
        self.release()
        if not shared.take_if_free(self._owner, amount):
            if for_body:  # To listen for the caller's going would take pieces of the body.
                with _counted(self._shares.unread, self._owner, _MOST_UNREAD):
                    await self._take(shared, amount)
            else:
                async with self.while_caller_waits():
                    await self._take(shared, amount)
        self._held = amount

    async def _take(self, shared: Shared, amount: int) -> None:
        try:
            async with asyncio.timeout(_LONGEST_WAIT_SECONDS):
                await shared.take(self._owner, amount)
        except TimeoutError:
            raise _busy() from None

    @asynccontextmanager
    async def while_caller_waits(self, grace_seconds: float = 0) -> AsyncIterator[None]:
        """Stop what is awaited within, once the caller has hung up. Any body must have been read."""

        async def watch() -> None:
            while (await self.request.receive())["type"] != "http.disconnect":
                pass
            deadline.reschedule(asyncio.get_running_loop().time() + grace_seconds)

        try:
            async with asyncio.timeout(None) as deadline:
                watcher = asyncio.create_task(watch())
                try:
                    yield
                finally:
                    watcher.cancel()
        except TimeoutError:
            if deadline.expired():
                raise ClientDisconnect from None
            raise

    @asynccontextmanager
    async def place(self, work: Work) -> AsyncIterator[None]:
        """The right to a helper. Keep it until its input and output are let go, since they count nowhere else."""
        places = self._shares.places[work]
        if not places.take_if_free(self._owner, 1):
            async with self.while_caller_waits():
                await self._take(places, 1)
        try:
            yield
        finally:
            places.give_back(self._owner, 1)

    async def run(self, kind: Work, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Call a function in a helper, for which the request has a place."""
        try:
            async with self.while_caller_waits(_GRACE_SECONDS):
                return await in_helper(self.settings.max_memory_bytes, work, *arguments, is_small=kind == "small")
        except HelperStoppedError:
            if kind == "rendering":
                raise
            raise refusal(
                "The request stopped the process that checked it: its data is corrupt, or it needs more memory or "
                "time than is allowed. Make it smaller, or export the data again with only what is needed.",
                field="data",
            ) from None


def work_of(size: float) -> Work:
    """The kind of work on an input of so many bytes or cells."""
    return "small" if size < _SMALL else "large"
