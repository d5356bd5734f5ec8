"""What a caller may change in any plot. It loads no plotting library, so the API can check it."""

from typing import Literal

from pydantic import Field

from marksurv.records import Record

PlotFormat = Literal["svg", "png", "pdf"]


class PlotOptions(Record):
    title: str | None = Field(default=None, max_length=200)
    """Above the plot."""
    xlabel: str | None = Field(default=None, max_length=200)
    """In place of the horizontal axis's label."""
    ylabel: str | None = Field(default=None, max_length=200)
    """In place of the vertical axis's label, in the first panel and those like it."""
    width: float | None = Field(default=None, ge=3, le=20)
    """In inches. By default 7.5."""
    height: float | None = Field(default=None, ge=2, le=20)
    """In inches. By default it follows the number of panels."""
