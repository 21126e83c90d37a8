"""Options of the automatic choice of a method."""

from sabl_core.spec.base import Options, Switch


class AutoOptions(Options):
    """Options of the method `auto`, which needs none."""

    seasonal: Switch | None = None
    """Whether there is a seasonal to remove. Left out, it is tested for."""
    events: Switch | None = None
    """Whether upheavals and changes of the seasonal are sought. Left out, they are if
    `outliers.detect` is left out too, or has `ao` and `ls`."""
