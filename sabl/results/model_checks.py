"""The result of checking a model."""

from typing import TYPE_CHECKING, Any, Literal, get_args

from sabl.results import sections
from sabl.results.base import Drawn, figure_of
from sabl.results.summary import Section, Summary
from sabl.wording import forecast_finding, residual_tests
from sabl_core.errors import SablError
from sabl_core.result import Decomposition, model_checks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sabl.plots.chart import Drawing

ModelPlot = Literal["residuals", "identification", "effects"]


class ModelChecks(Drawn, model_checks.ModelChecks):
    """What suggests a model, what it found, and whether it fits."""

    _examined: Decomposition

    def to_frame(self) -> Any:
        """Each effect on the transformed scale, and the standardised residuals."""
        columns = {
            each.name if each.name == each.kind else f"{each.kind}_{each.name}": each.values
            for each in self.effects
        }
        return self._frame(columns | {"residual": self.residuals.standardised}, self.dates)

    def plot(self, name: ModelPlot = "residuals") -> "Figure":
        """A matplotlib figure, to show, save or go on editing."""
        if name not in (known := get_args(ModelPlot)):
            message = f"There is no plot {name!r} of a model. Give one of {', '.join(known)}."
            raise SablError("unknown_plot", message, "name")
        return figure_of(self._drawing(name))

    def summary(self) -> Summary:
        tests = residual_tests(self.residuals, self._examined.period)
        facts = sections.facts(
            model=self.fit.model,
            transform=sections.transform(self.power),
            forecasts=self.forecast_errors and forecast_finding(self.forecast_errors),
        )
        return Summary.of(
            sections.title("Checks of a model", self.name),
            [
                facts,
                Section("Tests of the residuals", tests, ("test", "statistic", "p")),
                sections.warnings(self.warnings),
                *sections.model(self.fit),
            ],
        )

    def _drawing(self, name: ModelPlot = "residuals") -> "Drawing":
        from sabl.plots.drawing import drawing

        return drawing(name, self._examined)
