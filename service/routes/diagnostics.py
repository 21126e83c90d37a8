"""The statistics of an adjustment: all of them with a verdict, or one at a time."""

from fastapi import APIRouter

from sabl_core.diagnostics import summary
from sabl_core.diagnostics.displays import correlation, moving, seasons
from sabl_core.diagnostics.statistics import spectrum
from service.schemas.diagnostics import (
    AutoassociationsAnswer,
    DiagnosticsRequest,
    MidmeansAnswer,
    MovingRangesAnswer,
    SpectrumAnswer,
)
from service.work.route import WorkRoute

router = APIRouter(route_class=WorkRoute, tags=["diagnostics"])


@router.post("/v1/diagnostics")
def diagnose(body: DiagnosticsRequest) -> summary.Diagnostics:
    """Judge an adjustment, ours or any other tool's: a verdict, and every statistic."""
    return summary.diagnose(body.adjustment())


@router.post("/v1/diagnostics/moving-ranges")
def measure_moving_ranges(body: DiagnosticsRequest) -> MovingRangesAnswer:
    """How much the trend, the seasonal and the irregular each move within a cycle."""
    adjustment = body.adjustment()
    ranges = moving.moving_ranges(adjustment)
    return MovingRangesAnswer(**vars(adjustment.about), moving_ranges=ranges)


@router.post("/v1/diagnostics/midmeans")
def measure_midmeans(body: DiagnosticsRequest) -> MidmeansAnswer:
    """Midmeans and boxplots of the seasonal, its residuals and the irregular, by season."""
    adjustment = body.adjustment()
    return MidmeansAnswer(**vars(adjustment.about), midmeans=seasons.midmeans(adjustment))


@router.post("/v1/diagnostics/autoassociations")
def measure_autoassociations(body: DiagnosticsRequest) -> AutoassociationsAnswer:
    """Signed squares of the irregular's robust autocorrelations."""
    adjustment = body.adjustment()
    found = correlation.autoassociations(adjustment.irregular, adjustment.period)
    return AutoassociationsAnswer(**vars(adjustment.about), autoassociations=found)


@router.post("/v1/diagnostics/spectrum")
def measure_spectrum(body: DiagnosticsRequest) -> SpectrumAnswer:
    """Spectra of the data, the adjusted series and the irregular, with their peaks flagged."""
    adjustment = body.adjustment()
    return SpectrumAnswer(**vars(adjustment.about), spectrum=spectrum.spectra(adjustment))
