"""The models by which a model-based method extracted its components."""

from dataclasses import dataclass

from sabl_core.arrays import FloatArray


@dataclass(frozen=True, kw_only=True, eq=False)
class ComponentModel:
    """differencing(B) ar(B) x = ma(B) e, on the transformed scale.

    Each polynomial lists its coefficients of 1, B, B², … as they stand: 1 − 0.4B is `[1, -0.4]`.
    """

    differencing: FloatArray
    ar: FloatArray
    ma: FloatArray
    variance: float
    """Of the white noise e. At 0 the component is a fixed pattern or polynomial."""
    relative_variance: float
    """The same, over the variance of the whole model's one-step forecast errors."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ExtractionDetails:
    """The components' models. A component that the model lacks is null."""

    trend: ComponentModel | None
    seasonal: ComponentModel | None
    transitory: ComponentModel | None
    """Stationary, but not white noise. Its estimate is part of the result's `irregular`."""
    irregular: ComponentModel
    adjusted: ComponentModel
    """The sum of the trend, the transitory and the irregular."""
