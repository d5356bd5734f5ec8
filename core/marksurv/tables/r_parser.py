"""The rdata library's parser, taught to pass over what a workspace may hold beside its tables, such as a fitted glm.

It is the class for R's usual binary format, which rdata does not export. So pyproject.toml caps rdata's version.
"""

from collections.abc import Callable, Mapping
from typing import Any

from rdata.parser import RObject, RObjectInfo, RObjectType
from rdata.parser._xdr import ParserXDR

from marksurv.errors import require_hooks

_RAW, _WEAK_REFERENCE = 24, 23
_NAMED = (247, 248)
"""A persistent name and a package's environment, each of which is written as some texts."""
_BARE = (250, 252)
"""The base namespace, and the value of a promise that was never evaluated."""
_HAS_ATTRIBUTES = 1 << 9


require_hooks(ParserXDR, "parse_R_object")


class _Parser(ParserXDR):
    def parse_R_object(
        self,
        reference_list: list[RObject] | None = None,
        bytecode_rep_list: list[RObject | None] | None = None,
        info_int: int | None = None,
    ) -> RObject:
        start, references = self.file.tell(), [] if reference_list is None else reference_list
        flags = int.from_bytes(self.file.read(4))
        kind, is_code = flags & 0xFF, info_int not in (None, 0, _RAW)
        if is_code or kind not in (_RAW, _WEAK_REFERENCE, *_NAMED, *_BARE):
            self.file.seek(start)
            return super().parse_R_object(references, bytecode_rep_list, info_int)
        nothing = RObject(RObjectInfo(RObjectType.NIL, False, False, False, 0, 0), None, None)
        if kind == _RAW:
            self.parse_string(max(self.parse_int(), 0))
        elif kind in _NAMED:
            self.parse_int()
            for _ in range(self.parse_int()):
                self.parse_R_object(references)
        if kind in (_WEAK_REFERENCE, *_NAMED):
            references.append(nothing)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(references)
        return nothing


def parse_r_object(content: bytes, expansions: Mapping[bytes, Callable[[RObject], Any]]) -> RObject:
    """The one object of an rds file, or the list of a workspace's."""
    start = content.index(b"X\n") + 2
    parser = _Parser(memoryview(content)[start:], expand_altrep=True, altrep_constructor_dict=expansions)
    parsed = parser.parse_all()
    parser.check_complete()
    return parsed.object
