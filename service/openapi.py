"""`python -m service.openapi`, in a checkout, writes the contract to openapi/openapi.json."""

import json
from pathlib import Path

from fastapi import FastAPI

from service.app import create_app


def as_text(app: FastAPI) -> str:
    return json.dumps(app.openapi(), indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    Path("openapi/openapi.json").write_text(as_text(create_app()), encoding="utf-8")
