"""The deployment files against their schemas, and nginx over two real replicas."""

import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import httpx
import kubernetes_validate
import pytest
import yaml

from deploy.smoke import use_the_service
from service.operation.settings import Settings
from service.schemas.series import example_series
from tests.serving import PATIENCE, connect, free_port, needs, running, serving, wait_until

ROOT = Path(__file__).parents[2]
MANIFESTS = {
    manifest["kind"]: manifest
    for path in (ROOT / "deploy/kubernetes").glob("*.yaml")
    for manifest in yaml.safe_load_all(path.read_text())
}


def test_the_compose_file_meets_its_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, ROOT / "docker-compose.yml"], check=True)


@pytest.mark.parametrize(
    "kind", ["Deployment", "Service", "HorizontalPodAutoscaler", "PodDisruptionBudget"]
)
def test_a_manifest_meets_its_schema_and_a_misspelling_would_not(kind):
    manifest = MANIFESTS[kind]
    kubernetes_validate.validate(manifest, "1.34", strict=True)
    misspelt = manifest | {"spec": manifest["spec"] | {"replica": 1}}
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(misspelt, "1.34", strict=True)


def test_the_manifests_agree_with_each_other_and_with_the_service(client):
    pod = MANIFESTS["Deployment"]["spec"]["template"]
    [container] = pod["spec"]["containers"]
    assert MANIFESTS["Service"]["spec"]["selector"] == pod["metadata"]["labels"]
    budget = MANIFESTS["PodDisruptionBudget"]["spec"]
    assert budget["selector"]["matchLabels"] == pod["metadata"]["labels"]
    assert (
        f"USER {pod['spec']['securityContext']['runAsUser']}:" in (ROOT / "Dockerfile").read_text()
    )
    variables = {f"SABL_{name.upper()}" for name in Settings.model_fields}
    assert {variable["name"] for variable in container["env"]} <= variables
    env = {variable["name"]: variable for variable in container["env"]}
    assert not env["SABL_API_KEYS"]["valueFrom"]["secretKeyRef"].get("optional")
    assert env["SABL_REQUIRE_KEYS"]["value"] == "true"
    assert env["SABL_METRICS_PORT"]["value"] == pod["metadata"]["annotations"]["prometheus.io/port"]
    assert pod["spec"]["terminationGracePeriodSeconds"] > 2 * Settings().timeout_seconds
    [temporary] = pod["spec"]["volumes"]
    granted = int(temporary["emptyDir"]["sizeLimit"].removesuffix("Gi")) * 2**30
    assert granted > Settings().max_spool_bytes + Settings().max_queue_bytes
    paths = client.get("/openapi.json").json()["paths"]
    for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
        assert container[probe]["httpGet"]["path"] in paths


def proxy_over(nginx, replicas, folder):
    """nginx with the shipped configuration, changed only in its addresses and its folder."""
    port = free_port()
    text = (ROOT / "deploy/nginx.conf").read_text()
    [line] = [line for line in text.splitlines() if "server sabl:8000" in line]
    servers = [line.replace("sabl:8000", each.url.removeprefix("http://")) for each in replicas]
    text = text.replace(line, "\n".join(servers)).replace("/tmp/", f"{folder}/")
    (folder / "nginx.conf").write_text(text.replace("listen 8080", f"listen 127.0.0.1:{port}"))
    return running([nginx, "-e", "stderr", "-c", folder / "nginx.conf", "-g", "daemon off;"], port)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL], ids=lambda each: each.name)
def test_behind_nginx_no_request_fails_when_a_replica_stops_under_load(tmp_path, stop):
    nginx, statuses, enough = needs("nginx"), [], Event()

    def keep_posting(url):
        deadline = time.monotonic() + PATIENCE
        while not enough.is_set() and time.monotonic() < deadline:
            statuses.append(http.post(url, json={"series": example_series()}).status_code)

    def served(replica):
        return replica.log.read_text().count("/v1/decompose")

    with (
        serving() as first,
        serving() as second,
        proxy_over(nginx, [first, second], tmp_path) as proxy,
        httpx.Client(timeout=PATIENCE) as http,
    ):
        url = f"{proxy.url}/v1/decompose"
        with ThreadPoolExecutor(6) as threads:
            callers = [threads.submit(keep_posting, url) for _ in range(6)]
            wait_until(lambda: min(served(first), served(second)) >= 50)
            first.process.send_signal(stop)
            first.process.wait(PATIENCE)
            so_far = served(second)
            wait_until(lambda: served(second) >= so_far + 100)
            enough.set()
        assert [caller.exception() for caller in callers] == [None] * 6
        assert set(statuses) == {200}

        second.process.terminate()
        second.process.wait(PATIENCE)
        unserved = http.post(url, json={})
        assert (unserved.status_code, unserved.json()["code"]) == (503, "not_ready")
        assert {"x-request-id", "access-control-allow-origin"} <= set(unserved.headers)


def test_behind_nginx_a_large_body_is_the_services_to_take_or_refuse(tmp_path):
    origin = "https://statistics.example"
    with (
        serving(api_keys="key", cors_origins=origin, warm_up=False) as replica,
        proxy_over(needs("nginx"), [replica], tmp_path) as proxy,
        httpx.Client(base_url=proxy.url, timeout=PATIENCE, headers={"Origin": origin}) as http,
    ):
        with connect(proxy) as unfinished:
            head = b"POST /v1/read HTTP/1.1\r\nHost: test\r\nContent-Length: 5000000\r\n\r\n"
            unfinished.sendall(head + bytes(1000))
            assert unfinished.recv(12) == b"HTTP/1.1 401"

        http.headers.update({"X-API-Key": "key", "X-Request-ID": "order-17"})
        refused = http.post("/v1/decompose", content=bytes(Settings().max_body_bytes + 1))
        assert (refused.status_code, refused.json()["code"]) == (413, "body_too_large")
        assert refused.headers["x-request-id"] == "order-17"
        assert refused.headers["access-control-allow-origin"] == origin

        (tmp_path / "nginx-body").rmdir()  # Spooling would now fail.
        request = json.dumps({"series": example_series()}).encode()
        for body in (request.ljust(999_999), request.ljust(3_000_000), iter([request])):
            answer = http.post("/v1/plots/adjusted?format=png", content=body)
            assert answer.content.startswith(b"\x89PNG")


def test_the_checks_of_an_install_still_fit_the_service(live_server):
    use_the_service(live_server)
