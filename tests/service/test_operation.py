"""Keys, CORS, gzip, the docs page, settings and the CPU allowance."""

import json
import os
import re

import httpx
import pytest

from service.cli import main
from service.operation.resources import cpu_allowance, memory_allowance
from service.operation.settings import Settings
from service.schemas.series import example_series
from tests.serving import PATIENCE, free_port, serving, wait_until

REQUEST = {"series": example_series()}
ORIGIN = "https://statistics.example"


@pytest.fixture(scope="module")
def guarded():
    settings = {"api_keys": "first, second", "cors_origins": f"{ORIGIN}/", "root_path": "/sabl"}
    with (
        serving(**settings) as server,
        httpx.Client(base_url=server.url, timeout=PATIENCE) as client,
    ):
        yield client


def test_with_keys_only_probes_and_pages_are_open(guarded):
    contract = guarded.get("/openapi.json").json()
    open_paths = {
        path
        for path, operations in contract["paths"].items()
        for method in operations
        if guarded.request(method, path).status_code != 401
    }
    assert open_paths == {"/healthz", "/readyz"}
    assert guarded.get("/docs").is_success


def test_behind_a_prefix_the_docs_page_links_through_it(guarded):
    assert "'/sabl/openapi.json'" in guarded.get("/docs").text
    assert guarded.get("/openapi.json").json()["servers"] == [{"url": "/sabl"}]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Authorization": "Bearer first"}, 200),
        ({"X-API-Key": "second"}, 200),
        ({"Authorization": "Basic first"}, 401),
        ({"X-API-Key": "firs"}, 401),
        ({"X-API-Key": "é".encode()}, 401),
        ({"X-API-Key": ""}, 401),
    ],
)
def test_a_key_is_taken_from_either_header(guarded, headers, status):
    assert guarded.post("/v1/transform", json=REQUEST, headers=headers).status_code == status


def test_only_a_listed_origin_is_allowed_and_its_preflight_needs_no_key(guarded, client):
    def allowed(client, origin):
        asks = {
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "content-type, x-api-key",
        }
        answer = client.options("/v1/decompose", headers={"Origin": origin, **asks})
        return answer.is_success and answer.headers["access-control-allow-origin"] == origin

    assert allowed(guarded, ORIGIN)
    assert not allowed(guarded, "https://other.example")
    assert not allowed(client, ORIGIN)


@pytest.mark.parametrize(
    ("path", "body"),
    [("/v1/decompose", REQUEST), ("/v1/decompose/batch", {"series": [REQUEST["series"]] * 9})],
)
def test_gzip_is_used_when_accepted_and_changes_nothing(client, path, body):
    plain = client.post(path, json=body, headers={"Accept-Encoding": "identity"})
    packed = client.post(path, json=body, headers={"Accept-Encoding": "gzip"})
    assert "content-encoding" not in plain.headers
    assert packed.content == plain.content
    assert packed.num_bytes_downloaded < 0.6 * len(plain.content)


@pytest.mark.parametrize(
    ("accepted", "used"),
    [("br, GZIP;q=0.5", "gzip"), ("gzip;q=0", None), ("gzip; q=0.0, br", None)],
)
def test_gzip_at_a_quality_of_zero_is_not_used(client, accepted, used):
    answer = client.get("/v1/examples/hardware_wholesale", headers={"Accept-Encoding": accepted})
    assert answer.headers.get("content-encoding") == used


def test_origins_are_put_as_a_browser_sends_them():
    given = "HTTPS://Stats.Example:443/, http://[::1]:80, http://localhost:443/, *"
    expected = ["https://stats.example", "http://[::1]", "http://localhost:443", "*"]
    assert Settings(cors_origins=given).cors_origins == expected


@pytest.mark.parametrize("path", ["/", "/healthz", "/readyz", "/v1/examples", "/openapi.json"])
def test_head_is_get_without_the_body(guarded, path):
    headers = {"X-API-Key": "first", "Accept-Encoding": "identity"}
    head, get = guarded.head(path, headers=headers), guarded.get(path, headers=headers)
    assert (head.status_code, head.content) == (200, b"")
    assert int(head.headers["content-length"]) == len(get.content)


@pytest.mark.parametrize(
    ("accept", "media_type"),
    [
        ("image/png, image/svg+xml;q=0", "image/png"),
        ("image/svg+xml;q=0.5, image/*", "image/png"),
        ("image/svg+xml;q=0", "image/png"),
        ("image/png;q=0.5, */*", "image/svg+xml"),
        ("application/json", "image/svg+xml"),
        ("image/*;q=0", "application/problem+json"),
    ],
)
def test_accept_chooses_a_picture_by_its_qualities(client, accept, media_type):
    answer = client.post("/v1/plots/adjusted", json=REQUEST, headers={"Accept": accept})
    assert answer.headers["content-type"] == media_type


def test_the_docs_page_loads_everything_from_the_service(client):
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(links) == 3
    assert all(link.startswith("/") and client.get(link).is_success for link in links)


def test_a_callers_request_id_is_kept_if_it_is_harmless(client):
    def returned(offered):
        return client.get("/nowhere", headers={"X-Request-ID": offered}).headers["x-request-id"]

    assert returned("order-17") == "order-17"
    assert re.fullmatch("[0-9a-f]{32}", returned('"quoted" id'))


def test_the_ids_of_a_trace_and_of_a_gateway_reach_the_log():
    trace, span = "0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"
    headers = {"traceparent": f"00-{trace}-{span}-01", "X-Amzn-Trace-Id": "Root=1-67-ab;Sampled=1"}
    with serving(warm_up=False) as server:
        httpx.get(f"{server.url}/v1/plots", headers=headers | {"CF-Ray": "not an id"})
        wait_until(lambda: "/v1/plots" in server.log.read_text())
        line = json.loads(server.log.read_text().splitlines()[-1])
    assert (line["trace_id"], line["parent_span_id"]) == (trace, span)
    assert (line["x_amzn_trace_id"], line.get("cf_ray")) == (headers["X-Amzn-Trace-Id"], None)


def test_the_port_of_the_metrics_needs_no_key_and_serves_nothing_else():
    port = free_port()
    with serving(warm_up=False, api_keys="secret", require_keys=True, metrics_port=port) as server:
        assert httpx.get(f"{server.url}/metrics").status_code == 401
        for path in ("metrics", "v1/examples"):
            assert "sabl_workers 1" in httpx.get(f"http://127.0.0.1:{port}/{path}").text


def test_settings_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("SABL_MAX_POINTS", "99")
    monkeypatch.setenv("SABL_API_KEYS", "hidden,also")
    settings = Settings()
    assert (settings.max_points, len(settings.api_keys)) == (99, 2)
    assert "hidden" not in repr(settings)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SABL_MAX_POINTS", "many"),
        ("SABL_API_KEYS", " , "),
        ("SABL_REQUIRE_KEYS", "true"),
        ("SABL_CORS_ORIGINS", "stats.example"),
        ("SABL_CORS_ORIGINS", f"{ORIGIN}/app"),
        ("SABL_CORS_ORIGINS", "https://*.example"),
    ],
)
def test_a_bad_setting_stops_the_start_and_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(SystemExit, match=name):
        main(["serve"])


def test_a_port_in_use_stops_the_start_and_is_named(live_server):
    port = live_server.rpartition(":")[2]
    with pytest.raises(SystemExit, match=f"cannot listen on 127.0.0.1:{port}"):
        main(["serve", "--port", port])


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/pod/app", {"pod/app/cpu.max": "max 100000", "pod/cpu.max": "200000 100000"}, 2),
        ("3:cpu:/x", {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
        ("", {}, 16),
    ],
)
def test_the_allowance_is_the_tightest_quota(tmp_path, monkeypatch, membership, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    assert cpu_allowance(with_cgroups(tmp_path, membership, files)) == cores


@pytest.mark.parametrize(
    ("membership", "files", "limit"),
    [
        ("0::/pod/app", {"pod/app/memory.max": "max", "pod/memory.max": "4096"}, 4096),
        ("4:memory:/x", {"memory/memory.limit_in_bytes": "8192"}, 8192),
        ("4:memory:/", {"memory/memory.limit_in_bytes": "9223372036854771712"}, None),
    ],
)
def test_the_memory_allowance_is_the_tightest_limit(tmp_path, membership, files, limit):
    assert memory_allowance(with_cgroups(tmp_path, membership, files)) == limit


def with_cgroups(root, membership, files):
    tree = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": membership, **tree}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root
