import pytest

from marksurv.analyses.common.procedure import Procedure
from marksurv.analyses.common.warning_codes import OF_ALIGNMENTS, OF_ANY_ANALYSIS, OF_FILES


@pytest.fixture(autouse=True)
def every_warning_is_on_its_analysis_s_reference_page(monkeypatch):
    def conclude(self, blocks, original=Procedure.conclude):
        result, known = original(self, blocks), self.warning_codes | OF_FILES | OF_ALIGNMENTS | OF_ANY_ANALYSIS
        assert {notice.code for notice in result.warnings} <= known.keys(), f"add it to {self.name}'s warning_codes"
        return result

    monkeypatch.setattr(Procedure, "conclude", conclude)
