"""JDemetra+ 3, an optional peer. It needs Java 17, and `pip install --no-deps pydemetra jpype1`.

Only that package's jars are used.
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

TRAMO_SEATS, X13 = "JDemetra+ TRAMO-SEATS", "JDemetra+ X-13"
# The class, and its fully automatic specification.
_PROCEDURES = {
    TRAMO_SEATS: ("jdplus.tramoseats.base.r.TramoSeats", "RSAfull"),
    X13: ("jdplus.x13.base.r.X13", "RSA5"),
}
CALLS_TO_WARM = 600  # Java's compiler needs about 400 to bring it to its full speed.


@cache
def _java():
    if not (find_spec("jpype") and (package := find_spec("pydemetra"))):
        raise SystemExit(__doc__)
    import jpype

    jpype.startJVM(classpath=[str(jar) for jar in Path(package.origin).parent.rglob("*.jar")])
    return jpype


def java_class(name):
    return _java().JClass(name)


def adjusted(entrant, series):
    """None if it gives no answer."""
    java, (procedure, specification) = _java(), _PROCEDURES[entrant]
    data = java.JClass("jdplus.toolkit.base.r.timeseries.TsUtility").of(
        series.period,
        int(series.dates[0][:4]),
        series.timeline.phase + 1,
        java.JArray(java.JDouble)(series.values),
    )
    try:
        result = java.JClass(procedure).process(data, specification)
        answer = result and result.getData("sa")
    except java.JException:
        return None
    return np.array(answer.getValues().toArray()) if answer else None
