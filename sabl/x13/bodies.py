"""Imported specs as the JSON bodies that the service takes."""

from typing import Any

from sabl.problems import Problem
from sabl.x13.request import Imported, Request


def import_answer(imported: Imported) -> dict[str, Any]:
    requests = imported.requests
    return {
        "requests": [{**decompose_body(each), "warnings": each.warnings} for each in requests],
        "aggregates": [aggregate_body(each) for each in requests if each.parts],
        "errors": [Problem.of(failure.error) for failure in imported.failures],
    }


def decompose_body(request: Request) -> dict[str, Any]:
    """For `/v1/decompose`, with only the options that the spec file sets."""
    series, timeline = request.series, request.series.timeline
    return {
        "series": {
            "name": series.name,
            "start": timeline.label(0) if timeline.frequency else None,
            "frequency": timeline.frequency,
            "period": timeline.period,
            "values": series.values,
        },
        "spec": {"version": request.spec.version, **request.spec.model_dump(exclude_unset=True)},
    }


def aggregate_body(composite: Request) -> dict[str, Any]:
    """For `/v1/aggregate`."""
    return {
        "name": composite.series.name,
        "parts": [{**decompose_body(part), "weight": weight} for part, weight in composite.parts],
        "spec": decompose_body(composite)["spec"],
    }
