"""Who is scored: `auto`, here or over HTTP, X-13 with the airline model, and JDemetra+."""

import subprocess
from dataclasses import dataclass, field

import httpx
import numpy as np

from benchmarks import jdemetra
from benchmarks.quality import x13
from sabl_core import SablError, decompose, diagnose
from tests.peers.x13 import X13Error


@dataclass
class Answer:
    adjusted: np.ndarray
    power: float | None = None  # None for a peer, and for a series that was left as it is.
    forced: bool = False
    verdict: str | None = None
    faults: list = field(default_factory=list)


def by_x13(entrant, series, judged):
    try:
        return Answer(x13.adjusted(entrant, series))
    except (X13Error, subprocess.TimeoutExpired):
        return None


def by_jdemetra(entrant, series, judged):
    adjusted = jdemetra.adjusted(entrant, series)
    return None if adjusted is None or len(adjusted) != len(series) else Answer(adjusted)


def in_process(series, judged):
    try:
        result = decompose(series)
    except SablError:
        return None
    power = result.power if result.auto.seasonal else None
    answer = Answer(result.adjusted, power, result.spec.annual_totals)
    if judged:
        verdict = diagnose(result).verdict
        answer.verdict = verdict.status
        answer.faults = [check.name for check in verdict.checks if check.status != "pass"]
    return answer


def over_http(client: httpx.Client, series, judged):
    values = [None if np.isnan(value) else value for value in series.values.tolist()]
    request = {"series": {"start": series.dates[0], "values": values}}
    response = client.post("/v1/decompose", json=request)
    if response.is_error:
        return None
    result = response.json()
    power = result["spec"]["power"] if result["auto"]["seasonal"] else None
    answer = Answer(np.array(result["adjusted"], float), power, result["spec"]["annual_totals"])
    if judged:
        verdict = client.post("/v1/diagnostics", json=request).raise_for_status().json()["verdict"]
        answer.verdict = verdict["status"]
        answer.faults = [check["name"] for check in verdict["checks"] if check["status"] != "pass"]
    return answer
