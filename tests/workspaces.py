"""Small JDemetra+ workspaces, written from dictionaries."""

from xml.sax.saxutils import escape, quoteattr

from sabl import datasets, jdemetra
from sabl.x13.files.sources import OWN_FILES

SALES = datasets.load("hardware_wholesale").values.tolist()
_PLAIN_TAGS = {bool: "boolean", int: "integer", float: "double", str: "string"}


class Xml(str):
    """A value that is written as it is."""


def coefficients(*values, kind="Estimated"):
    """With None for one that is yet to be estimated."""
    tags = (f'<coef type="{kind}"><value>{v}</value></coef>' if v else "<coef/>" for v in values)
    return Xml(f"<params>{''.join(tags)}</params>")


def coefficient(value, kind="Estimated"):
    return Xml(f'<param type="{kind}"><value>{value}</value></param>')


def span(inner):
    return Xml(f"<span>{inner}</span>")


def items(fields):
    return "".join(
        f"<item name={quoteattr(name)}>{_value(value)}</item>"
        for name, value in fields.items()
        if value is not None
    )


def _value(value):
    if isinstance(value, Xml):
        return value
    if isinstance(value, dict):
        return f"<subset>{items(value)}</subset>"
    if isinstance(value, list):
        return f"<strings><items>{' '.join(value)}</items></strings>"
    tag, text = _PLAIN_TAGS[type(value)], escape(str(value))
    return f"<{tag}>{text.lower() if tag == 'boolean' else text}</{tag}>"


def data(values=SALES, year=1967, period=12, name="sales", tag="ts"):
    text = " ".join(map(str, values)).replace("nan", "NaN")
    dating = f"<freq>{period}</freq><firstYear>{year}</firstYear><firstPeriod>1</firstPeriod>"
    return Xml(f"<{tag} name={quoteattr(name)}>{dating}<data>{text}</data></{tag}>")


def specification(program="x13", version=2, outer=None, **modelling):
    number = "3.0.0" if version == 3 else "0.1.0.0"
    algorithm = Xml(f'<method version="{number}"><name>{program}</name></method>')
    block = "regarima" if program == "x13" else "tramo"
    return {"algorithm": algorithm, block: modelling, **(outer or {})}


def entry(domain, point=None, **series):
    return {"ts": data(**series), "domainspec": domain, "pointspec": point}


def files(*entries, variables=None, calendars="", **other_processings):
    """`variables` has the values and first year of each, in the group `own`."""
    listed, written = [("Utilities@Variables", "own")], {}
    for name, own in {"all": entries, **other_processings}.items():
        shared = {f"spec{n}": each["domainspec"] for n, each in enumerate(own)}
        series = {f"sa{n}": each | {"domainspec": f"spec{n}"} for n, each in enumerate(own)}
        text = items(series | {"domainspecs": shared})
        written[f"ws/SAProcessing/{name}.xml"] = _document("informationSet", text)
        listed.append(("Seasonal adjustment@multi-documents", name))
    index = "".join(
        f"<item><family>{family}</family><name>{name}</name><file>{name}</file></item>"
        for family, name in listed
    )
    columns = "".join(
        f'<tsVariable name="{name}">{data(*column, tag="tsdata")}</tsVariable>'
        for name, column in (variables or {}).items()
    )
    return written | {
        "ws.xml": _document("demetraGenericWorkspace", f"<items>{index}</items>"),
        "ws/Variables/own.xml": _document("tsVariables", columns),
        "ws/Calendars/Calendars.xml": _document("calendars", calendars),
    }


def _document(tag, inner):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<{tag} xmlns="ec/tss.core">{inner}</{tag}>'


def imported(written, limits=OWN_FILES):
    return jdemetra.read_files([(name, text.encode()) for name, text in written.items()], limits)


LOGS = {"function": "Log"}
AIRLINE = {"theta": coefficients(-0.4), "btheta": coefficients(-0.6)}
AUTOMATIC = specification(
    transform={"function": "Auto"},
    automdl={"enabled": True},
    outlier={"ao": 0.0, "ls": 0.0},
    regression={"outliers": ["AO.1970-03-01"]},
)
FOUND = specification(
    transform=LOGS, arima=AIRLINE, regression={"outliers": ["LS.1972-05-01", "AO.1970-03-01"]}
)
