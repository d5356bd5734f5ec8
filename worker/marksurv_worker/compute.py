"""The work of one unit: some blocks of draws, or the result."""

import io
import json
from collections.abc import Callable

import numpy as np
from isal import isal_zlib
from pydantic_core import to_json

from marksurv.fingerprint import fingerprint
from marksurv.job_kinds import JOB_KINDS, AnyProcedure
from marksurv.stats.arrays import Floats
from marksurv.tables import Table
from marksurv_worker.store.layout import FORMAT
from marksurv_worker.store.units import Unit

_MADE_BY = fingerprint() + f"numpy {np.__version__};".encode()
"""Draws that other code made, before an upgrade, are never mixed with ours."""


def prepare(unit: Unit, table: bytes) -> AnyProcedure:
    if unit.format > FORMAT or unit.analysis not in JOB_KINDS:
        raise NotImplementedError("the job comes from a later release")
    kind = JOB_KINDS[unit.analysis]
    return kind.prepare(Table.load(table) if table else None, kind.options_model.parse(json.loads(unit.options)))


def _draw_share(analysis: AnyProcedure, number: int, shares: int, check: Callable[[], None]) -> Floats:
    check()
    blocks = range(number * analysis.blocks // shares, (number + 1) * analysis.blocks // shares)
    return analysis.draw_blocks(blocks, lambda _: check())


def draw(analysis: AnyProcedure, unit: Unit, check: Callable[[], None]) -> bytes:
    """`check` raises if the work should stop."""
    stream = io.BytesIO()
    np.save(stream, _draw_share(analysis, unit.number, unit.units, check), allow_pickle=False)
    return _MADE_BY + stream.getvalue()


def finish(analysis: AnyProcedure, unit: Unit, outputs: dict[int, bytes], check: Callable[[], None]) -> bytes:
    shares = max(unit.units, 1)
    drawn = [
        np.load(io.BytesIO(outputs[number].removeprefix(_MADE_BY)), allow_pickle=False)
        if outputs.get(number, b"").startswith(_MADE_BY)
        else _draw_share(analysis, number, shares, check)
        for number in range(shares)
    ]
    return isal_zlib.compress(to_json(analysis.conclude(drawn)), level=1)
