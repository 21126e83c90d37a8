"""Our methods, each as a user would ask for it with no knowledge of the series."""

from sabl_core import Spec

_PREADJUSTED = {"calendar": {}, "outliers": {}}

SPECS = {
    "auto": Spec(method="auto"),
    "arima+": Spec(method="arima", **_PREADJUSTED),
    "structural+": Spec(method="structural", **_PREADJUSTED),
    "x11+": Spec(method="x11", **_PREADJUSTED),
    "sabl, firm": Spec(sabl={"preset": "firm"}),
    "x11": Spec(method="x11"),
    "stl, robust": Spec(method="stl", stl={"robust": True}),
    "sabl": Spec(method="sabl"),
}
