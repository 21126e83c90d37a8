"""What a connection writes, and when it ends, on a transport that only takes notes."""

import asyncio
from unittest.mock import Mock

import uvicorn
from starlette.responses import Response
from uvicorn.server import ServerState

from service import http_protocol
from service.http_protocol import BoundedProtocol
from service.operation.settings import Settings

POST = b"POST / HTTP/1.1\r\nContent-Length: 2\r\n\r\n{}"


async def app(scope, receive, send):
    await receive()
    await Response(b"the body")(scope, receive, send)


def connected():
    transport = Mock(**{"is_closing.return_value": False, "get_extra_info.return_value": None})
    config = uvicorn.Config(app, log_config=None, access_log=False, ws="none")
    protocol = BoundedProtocol(Settings(), config=config, server_state=ServerState(), app_state={})
    protocol.connection_made(transport)
    return protocol, transport


async def answer(protocol, request):
    protocol.data_received(request)
    while protocol.tasks:
        await asyncio.wait(protocol.tasks)


def writes_for(request):
    async def run():
        protocol, transport = connected()
        await answer(protocol, request)
        return [call.args[0] for call in transport.write.call_args_list]

    return asyncio.run(run())


def test_each_small_answer_is_one_write_so_that_a_kill_cannot_cut_it_in_two():
    first, second = writes_for(2 * POST)
    assert first == second
    assert first.startswith(b"HTTP/1.1 200 OK\r\n")
    assert first.endswith(b"\r\n\r\nthe body")


def test_a_head_with_no_body_to_follow_is_not_held_back():
    [head] = writes_for(b"HEAD / HTTP/1.1\r\n\r\n")
    assert head.endswith(b"content-length: 8\r\n\r\n")
    writes = writes_for(POST.replace(b"Content", b"Expect: 100-continue\r\nContent"))
    assert writes[0] == b"HTTP/1.1 100 Continue\r\n\r\n"
    assert writes[-1].endswith(b"the body")


def test_an_idle_connection_ends_by_its_last_answer_and_not_its_first():
    async def run():
        loop, now = asyncio.get_running_loop(), 0.0
        loop.time = lambda: now
        protocol, transport = connected()
        aborted = []
        for share_of_limit, request in ((0, POST), (0.8, POST), (1.7, None), (1.9, None)):
            now = share_of_limit * http_protocol.IDLE_SECONDS
            for _ in range(5):
                await asyncio.sleep(0)
            if request:
                await answer(protocol, request)
            aborted.append(transport.abort.called)
        return aborted

    assert asyncio.run(run()) == [False, False, False, True]
