"""What a simulation study would do, before it is run. This runs in a helper process."""

from marksurv.simulation.presentation import title_of
from marksurv.simulation.request import StudyOptions
from marksurv.simulation.study import Study
from marksurv.tables import Limits
from marksurv_service.api.intake import parse_body
from marksurv_service.api.schemas import StudyCheck, StudyTest


def check_study(body: bytes, limits: Limits) -> StudyCheck:
    study = Study.prepare(None, StudyOptions.parse(parse_body(Study.name, body, limits)[0]))
    first = study.scenarios[0]
    tests = [
        StudyTest(name=test.name, title=title_of(first.kind.name, test.test).in_words(test.about))
        for test in study.tests_made()
    ]
    return StudyCheck(
        assumptions=first.model.assumptions(),
        tests=tests,
        test=study.test_that_matters(),
        no_effect=study.why_no_effect(),
    )
