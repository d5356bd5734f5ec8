"""One entry of a plan as people meet it, in the report and the manuscript: its findings, tables and figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from string import ascii_uppercase
from typing import TYPE_CHECKING

from marksurv.analyses.common import display
from marksurv.analyses.common.layout import Layout
from marksurv.errors import Notice, cautions_in
from marksurv.plans.contents import PlanContents
from marksurv.plans.joint_findings import findings_of
from marksurv.plans.part_labels import described, labelled
from marksurv.plans.presentation import grouped_notices
from marksurv.plans.request import Entry
from marksurv.plans.show import MOST_PANELS
from marksurv.plans.side_by_side import FEW, SideBySide
from marksurv.reports.document.blocks import Illustration
from marksurv.reports.document.tables import ReportTable
from marksurv.reports.figures.options import PlotOptions
from marksurv.reports.text import Doubt, in_place_of, once_each, sentences, some_of
from marksurv.samples.naming import capitalised, in_a_sentence

if TYPE_CHECKING:
    from marksurv.reports.figures.drawing import Panel

_MOST_PANELS_UNASKED = 6


@dataclass(frozen=True)
class Drawing:
    """A figure, or some of the panels of one."""

    panels: "Sequence[Panel]"
    titles: Sequence[tuple[str, str]]
    """For the caption: what each panel shows, and the words that say of whom."""
    title: str = ""
    """The user's, for them all."""

    @property
    def caption(self) -> str:
        key = once_each(display.key_of(panel.result, panel.plot) for panel in self.panels)
        if len(self.panels) == 1:
            return sentences(f"{self.title.removesuffix('.') or ''.join(self.titles[0])}.", key)
        is_shared = len({whom for _, whom in self.titles}) == 1
        lettered = [
            f"({letter}) {what}{'' if is_shared else whom}"
            for letter, (what, whom) in zip(ascii_uppercase, self.titles, strict=False)
        ]
        listed = "; ".join(lettered) + self.titles[0][1] if is_shared else ". ".join(lettered)
        return sentences(self.title and f"{self.title.removesuffix('.')}.", f"{listed}.", key)

    def illustration(self, name: str = "") -> Illustration:
        from marksurv.reports.figures.drawing import draw

        banner = display.figure_banner(self.panels[0].result)
        return Illustration(partial(draw, self.panels, banner=banner), self.caption, name)


class ShownEntry:
    def __init__(self, plan: PlanContents, entry: Entry) -> None:
        self._plan, self.entry = plan, entry
        self.parts = labelled(
            [(part, Layout(plan._as_shown(part)) if part.result else None) for part in plan._parts_of(entry)]
        )
        self.layouts = [(label, layout) for _, label, layout in self.parts if layout]
        self.side_by_side = SideBySide(self.parts)

    @cached_property
    def findings(self) -> list[str]:
        return findings_of(self.side_by_side)

    @property
    def in_brief(self) -> list[str]:
        """A plan's JSON lacks the parts' results."""
        if self.layouts:
            return self.findings
        return ["It failed." if any(each.part.error for each in self.parts) else "It succeeded."]

    @property
    def doubts(self) -> list[str]:
        """What the parts' findings say on why they may mislead."""
        found = [(label, text) for label, layout in self.layouts for text in layout.findings if isinstance(text, Doubt)]
        having = {text: [label for label, same in found if same == text] for _, text in found}
        return [
            text if len(labels) == len(self.layouts) else f"{some_of(labels)}: {text}"
            for text, labels in having.items()
        ]

    @property
    def cautions(self) -> list[Notice]:
        return grouped_notices(
            [(in_a_sentence(label), cautions_in(each.result.warnings)) for label, each in self.layouts]
        )

    @cached_property
    def heading(self) -> str:
        """Its title, or else what it is about."""
        return self.entry.title or self._joint_title(
            [layout.presentation.main_table.title for _, layout in self.layouts]
        )

    @property
    def _by_filter(self) -> str:
        """As in ", by site", if the parts differ in whom they keep."""
        kept = [part.each["where"] or {} for part, _, _ in self.parts if "where" in part.each]
        columns = self.layouts[0][1].names.terms(dict.fromkeys(column for where in kept for column in where))
        return f", by {columns}" if columns and len(kept) > 1 else ""

    def _joint_title(self, titles: Sequence[str]) -> str:
        """From the parts' own. Where those differ only in naming their parts, it names them all."""
        if len(distinct := list(dict.fromkeys(titles))) < 2:
            return distinct[0] + self._by_filter if distinct else self.entry.heading
        named = [described(part, layout) for part, _, layout in self.parts if layout]
        joined = {in_place_of(name, some_of(named, FEW), title) for title, name in zip(titles, named, strict=False)}
        if len(joined) == 1:
            return capitalised(joined.pop())
        return some_of([distinct[0], *map(in_a_sentence, distinct[1:])], 2)

    def tables(self, name: str | None = None) -> list[ReportTable]:
        """Those of this name, or the key one."""
        chosen = [
            (label, table)
            for label, layout in self.layouts
            for table in layout.tables
            if name in table.names or (name is None and layout.is_key(table))
        ]
        if not (self.entry.for_each and chosen):
            return [table for _, table in chosen]
        title = self._joint_title([table.title for _, table in chosen])
        if all(any(table is layout.presentation.main_table for _, layout in self.layouts) for _, table in chosen):
            return [self.side_by_side.main_table(title)]
        return [self.side_by_side.joined(title, chosen)]

    def _forests(self, options: PlotOptions) -> list[Drawing]:
        from marksurv.reports.figures.drawing import Panel

        title = self._joint_title([layout.presentation.main_table.title for _, layout in self.layouts])
        every = {layout.names.subjects for _, layout in self.layouts}
        whom = f", among {min(every)}" if len(every) == 1 else ""
        return [
            Drawing([Panel(plot, self._plan, options)], [(str(plot.title), whom)])
            for plot in self.side_by_side.forests(title)
        ]

    def drawings(self, name: str, options: PlotOptions) -> list[Drawing]:
        """The parts of a `for_each` share a forest plot, and otherwise have a panel each."""
        from marksurv.reports.figures.drawing import Panel

        if name == "forest" and self.entry.for_each and (forests := self._forests(options)):
            return forests
        panels, titles = [], []
        for label, layout in self.layouts:
            if plot := display.plots_of(layout.result, on_request=True).get(name):
                titled = options.model_copy(update={"title": label}) if len(self.layouts) > 1 else options
                panels.append(Panel(plot, layout.result, titled))
                titles.append((display.title_of(layout.result, plot), display.subjects_of(layout.result, plot)))
        return [
            Drawing(panels[at : at + MOST_PANELS], titles[at : at + MOST_PANELS])
            for at in range(0, len(panels), MOST_PANELS)
        ]

    def key_figures(self) -> list[str]:
        """A `for_each` keeps its curves as panels, unless it has many parts or has no curves."""
        keys = [layout.key_plots for _, layout in self.layouts]
        if not (self.entry.for_each and keys):
            return keys[0] if keys else []
        first = {names[0] if names else "" for names in keys}
        plots = [display.plots_of(layout.result, on_request=True).get(min(first)) for _, layout in self.layouts]
        has_curves = len(first) == 1 and all(plot and not plot.is_table for plot in plots)
        if has_curves and len(plots) <= _MOST_PANELS_UNASKED:
            return [first.pop()]
        return ["forest"] if self._forests(PlotOptions()) else []

    @cached_property
    def forests(self) -> list[Illustration]:
        """Of a `for_each`: a page each, named as the plan's own plots are."""
        pages = enumerate(self._forests(PlotOptions()) if self.entry.for_each else (), 1)
        return [each.illustration(self.entry.name + (f" ({page})" if page > 1 else "")) for page, each in pages]

    def illustrations_in_a_report(self) -> list[Illustration]:
        """Of a `for_each`."""
        names = [name for name in self.key_figures() if name != "forest"]
        return [*(each.illustration() for name in names for each in self.drawings(name, PlotOptions())), *self.forests]


def entries_of(plan: PlanContents) -> list[ShownEntry]:
    """Make and use them within the plan's style."""
    return [ShownEntry(plan, entry) for entry in plan.settings.analyses]
