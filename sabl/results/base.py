"""What every result of `sabl` adds to the core's."""

import base64
from abc import ABC, abstractmethod
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from markupsafe import Markup

from sabl.frames.columns import Library, installed_library, new_frame
from sabl.frames.rows import Rows, dated_frame
from sabl.results.summary import Summary
from sabl.wording import prose
from sabl_core.errors import SablError
from sabl_core.numerics.arrays import GappyArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sabl.plots.canvas.chart import Drawing

_PAGE = Markup(
    '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>{} · sabl report</title>\n'
    '<body style="max-width:58rem;margin:2rem auto;font:15px/1.5 system-ui,sans-serif">{}</body>\n'
    "</html>\n"
)


class Summarised(ABC):
    """It goes before a dataclass of the core among the bases, and adds no field to it."""

    _rows: Rows | None = None

    @classmethod
    def _of(cls, result: Any, rows: Rows | None, **replaced: Any) -> Self:
        extended = object.__new__(cls)
        vars(extended).update(vars(result), _rows=rows, **replaced)
        return extended

    @abstractmethod
    def summary(self) -> Summary:
        """A readable account. It is a string, and a notebook shows it as tables."""

    def report(self, path: str | PathLike[str]) -> Path:
        """Write one HTML page that needs no other file."""
        page, target = self._report_html(), Path(path).expanduser()
        target.write_text(page, encoding="utf-8")
        return target

    def _report_html(self) -> str:
        summary = self.summary()
        return _PAGE.format(summary.heading, summary.html(self._picture()))

    def _repr_html_(self) -> str:
        return str(self.summary().html(self._picture()))

    def __repr__(self) -> str:
        return f"<{self.summary().heading}>"

    def _picture(self) -> Markup | None:
        return None

    @property
    def _library(self) -> Library | None:
        return self._rows.library if self._rows else None

    def _frame(self, columns: dict[Any, GappyArray], dates: list[str]) -> Any:
        """On the input's own rows."""
        if self._rows is None:
            return dated_frame(None, columns, dates)
        return self._rows.frame(self._rows.aligned(columns, dates))

    def _table(self, records: list[dict[str, Any]]) -> Any:
        """In the input's own library."""
        library = self._library or installed_library()
        return new_frame(library, {key: [row[key] for row in records] for key in records[0]})


class Drawn(Summarised):
    """A result with a plot of its own."""

    def plot(self) -> "Figure":
        """A matplotlib figure, to show, save or go on editing."""
        return figure_of(self._drawing())

    @abstractmethod
    def _drawing(self) -> "Drawing": ...

    def _picture(self) -> Markup | None:
        try:
            drawing = self._drawing()
        except SablError as error:
            return Markup("<p>Not drawn. {}</p>").format(prose(error.message))
        # Notebooks strip inline SVG unless they are trusted, and keep an image.
        return Markup(
            '<img alt="{}" style="max-width:100%" src="data:image/svg+xml;base64,{}">'
        ).format(drawing.title, base64.b64encode(drawing.file()).decode())


def figure_of(drawing: "Drawing") -> "Figure":
    from sabl.plots.interactive import new_figure

    return new_figure(drawing)
