"""The fields that many results have, each with its description for the reference."""

from typing import Annotated

from pydantic import Field

from marksurv.analyses.common.depth import DepthRow
from marksurv.tables.flow import FlowRow

Time = Annotated[float, Field(description="The time.")]
Group = Annotated[str, Field(description="The group.")]
Arm = Annotated[str, Field(description="The arm.")]
Cause = Annotated[str, Field(description="The cause.")]
Mark = Annotated[float, Field(description="The mark.")]
MarkName = Annotated[str, Field(description="The mark's name.")]
Subjects = Annotated[int, Field(description="The number of subjects.")]
Failures = Annotated[int, Field(description="The number of failures.")]
StandardError = Annotated[float | None, Field(description="The standard error.")]
Lower = Annotated[float | None, Field(description="The lower confidence limit.")]
Upper = Annotated[float | None, Field(description="The upper confidence limit.")]
ItsStandardError = Annotated[float | None, Field(description="Its standard error.")]
ItsLower = Annotated[float | None, Field(description="Its lower confidence limit.")]
ItsUpper = Annotated[float | None, Field(description="Its upper confidence limit.")]
PointwiseLower = Annotated[float | None, Field(description="The lower limit of the pointwise confidence interval.")]
PointwiseUpper = Annotated[float | None, Field(description="The upper limit of the pointwise confidence interval.")]
BandUpper = Annotated[float | None, Field(description="The upper edge of that band.")]
WaldPValue = Annotated[float | None, Field(description="The two-sided p-value of the Wald test.")]

Flow = Annotated[list[FlowRow], Field(default_factory=list, description="Who was left out, step by step.")]
_OF_DEPTH = "After a join with `many`: the number of sequences for a failure, in each arm or group."
Depth = Annotated[list[DepthRow], Field(default_factory=list, description=_OF_DEPTH)]
