"""The work of one unit: some blocks of draws, or the result."""

import io
import json
from collections.abc import Callable, Iterable

import numpy as np
from pydantic_core import to_json

from marksurv.fingerprint import fingerprint
from marksurv.job_kinds import JOB_KINDS, AnyProcedure
from marksurv.plans.conclusion import Ending, conclude
from marksurv.plans.families import Hypothesis
from marksurv.plans.plan import read_plan
from marksurv.plans.result import PartError
from marksurv.stats.arrays import Floats
from marksurv.tables import Table
from marksurv_worker.store.packing import pack, unpack
from marksurv_worker.store.units import EndedPart, Input, Unit

_MADE_BY = fingerprint() + f"numpy {np.__version__};".encode()
"""Draws that other code made, before an upgrade, are never mixed with ours."""


def prepare(unit: Unit, given: Input) -> AnyProcedure:
    kind, table = JOB_KINDS[unit.analysis], Table.load(given.table, given.columns) if given.table else None
    return kind.prepare(table, kind.options_model.parse(json.loads(given.options)))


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


def finish_plan(request: bytes, parts: Iterable[EndedPart]) -> bytes:
    """The plan's result as JSON, from its parts, of which one at a time is held."""
    return to_json(conclude(read_plan(json.loads(request)), map(_ending, parts)))


def _ending(part: EndedPart) -> Ending:
    hypotheses = [Hypothesis(*each) for each in part.hypotheses]
    if part.error:
        return Ending(PartError(code=part.error[0], message=part.error[1]), hypotheses, part.id)
    result = JOB_KINDS[part.analysis].result_model.model_validate_json(unpack(part.packed_result), extra="ignore")
    return Ending(result, hypotheses, part.id)
