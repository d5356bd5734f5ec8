"""The work of one unit: some blocks of draws, or the result."""

import io
import json
from collections.abc import Callable

import numpy as np
from pydantic_core import to_json

from marksurv.fingerprint import fingerprint
from marksurv.job_kinds import JOB_KINDS, AnyProcedure
from marksurv.stats.arrays import Floats
from marksurv.tables import Table
from marksurv_worker.store.packing import pack, unpack
from marksurv_worker.store.units import Unit

_MADE_BY = fingerprint() + f"numpy {np.__version__};".encode()
"""Draws that other code made, before an upgrade, are never mixed with ours."""


def prepare(unit: Unit, options: bytes, table: bytes) -> AnyProcedure:
    kind = JOB_KINDS[unit.analysis]
    return kind.prepare(Table.load(table) if table else None, kind.options_model.parse(json.loads(options)))


def _draw_share(analysis: AnyProcedure, number: int, shares: int, check: Callable[[], None]) -> Floats:
    check()
    blocks = range(number * analysis.blocks // shares, (number + 1) * analysis.blocks // shares)
    return analysis.draw_blocks(blocks, lambda _: check())


def draw(analysis: AnyProcedure, unit: Unit, check: Callable[[], None]) -> bytes:
    """`check` raises if the work should stop."""
    stream = io.BytesIO()
    np.save(stream, analysis.condensed(_draw_share(analysis, unit.number, unit.units, check)), allow_pickle=False)
    return _MADE_BY + pack(stream.getvalue())


def finish(analysis: AnyProcedure, outputs: list[bytes], check: Callable[[], None]) -> bytes:
    """The result's JSON, from the outputs of all the units that drew."""
    drawn = [
        np.load(io.BytesIO(unpack(output.removeprefix(_MADE_BY))), allow_pickle=False)
        if output.startswith(_MADE_BY)
        else _draw_share(analysis, number, max(len(outputs), 1), check)
        for number, output in enumerate(outputs or [b""])
    ]
    return to_json(analysis.conclude(drawn))
