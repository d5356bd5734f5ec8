"""Sharing something scarce between owners, so that none can keep the others from it."""

import asyncio
from collections import Counter, deque

_Wish = tuple[int, asyncio.Future[None]]


class Shared:
    """A number of places or bytes. No owner holds more than `most_each`, and those who wait take turns by owner."""

    def __init__(self, capacity: int, most_each: int) -> None:
        self.capacity, self.most_each = capacity, most_each
        self._held = Counter[str]()
        self._lines: dict[str, deque[_Wish]] = {}
        """In the order in which their owners will be served."""

    @property
    def in_use(self) -> int:
        return self._held.total()

    @property
    def waiting(self) -> int:
        return sum(not granted.done() for line in self._lines.values() for _, granted in line)

    def take_if_free(self, owner: str, amount: int) -> bool:
        """A small request may so pass larger ones that wait."""
        if is_free := self.in_use + amount <= self.capacity and self._held[owner] + amount <= self.most_each:
            self._held[owner] += amount
        return is_free

    async def take(self, owner: str, amount: int) -> None:
        if self.take_if_free(owner, amount):
            return
        granted = asyncio.get_running_loop().create_future()
        self._lines.setdefault(owner, deque()).append((amount, granted))
        try:
            await granted
        except asyncio.CancelledError:
            self.give_back(owner, 0 if granted.cancelled() else amount)
            raise

    def give_back(self, owner: str, amount: int) -> None:
        self._held[owner] -= amount
        if owner in self._lines:  # It has just had its turn.
            self._lines[owner] = self._lines.pop(owner)
        while any(self._serve(waiting) for waiting in list(self._lines)):
            pass

    def _serve(self, owner: str) -> bool:
        """Grant the owner's first wish if it fits, and send the owner to the back."""
        line = self._lines[owner]
        amount, granted = line[0]
        if not granted.cancelled():
            if not self.take_if_free(owner, amount):
                return False
            granted.set_result(None)
            self._lines[owner] = self._lines.pop(owner)
        line.popleft()
        if not line:
            del self._lines[owner]
        return True
