"""FastAPI routes that do no work, on bodies of the size that `/v1/decompose` takes and gives."""

from fastapi import FastAPI, Response

from sabl import datasets
from sabl.encoding import to_json
from sabl_core import Decomposition, decompose
from service.schemas.derived import schema_of
from service.schemas.series import SeriesRequest

Answer = schema_of(Decomposition)
ANSWER_TEXT = to_json(decompose(datasets.load("employed_males"), method="sabl"))
ANSWER = Answer.model_validate_json(ANSWER_TEXT)

app = FastAPI()


@app.post("/typed")
async def typed(body: SeriesRequest) -> Answer:
    """FastAPI reads the request, and serialises an answer that was built beforehand."""
    return ANSWER


@app.post("/stored")
async def stored(body: SeriesRequest) -> Response:
    """FastAPI reads the request, and sends bytes that were serialised beforehand."""
    return Response(ANSWER_TEXT, media_type="application/json")
