"""FastAPI routes that do no work, on bodies of the size that `/v1/decompose` takes and gives."""

from fastapi import FastAPI, Response

from sabl import datasets
from sabl.encoding import to_json
from sabl_core import decompose
from service.schemas.series import SeriesRequest

ANSWER = decompose(datasets.load("employed_males"), method="sabl")
ANSWER_TEXT = to_json(ANSWER)

app = FastAPI()


@app.post("/typed")
async def typed(body: SeriesRequest) -> Response:
    """FastAPI reads the request, and an answer built beforehand is checked and serialised."""
    return Response(to_json(ANSWER), media_type="application/json")


@app.post("/stored")
async def stored(body: SeriesRequest) -> Response:
    """FastAPI reads the request, and sends bytes that were serialised beforehand."""
    return Response(ANSWER_TEXT, media_type="application/json")
