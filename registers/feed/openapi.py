"""The feed's OpenAPI description, made from the structs of its answers."""

from functools import cache
from typing import Any

import msgspec

from registers.feed.format import LARGEST_LIMIT, USUAL_LIMIT, Page, Problem

REFUSALS = {
    400: "A parameter is unknown or wrong.",
    401: "The token is missing, wrong or revoked.",
    410: "The cursor is from before a restore, or from another installation. Start again with "
    "none, and drop the ids that you have.",
    503: "The database is away or busy. Ask again with the same cursor.",
}
PARAMETERS = {
    "cursor": (
        "The `next_cursor` of the last answer. With none, the feed starts at its beginning.",
        {"type": "string"},
    ),
    "limit": (
        f"The most events to give. No answer has more than {LARGEST_LIMIT}.",
        {"type": "integer", "minimum": 1, "default": USUAL_LIMIT},
    ),
}


def _answer(words: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"description": words, "content": {"application/json": {"schema": schema}}}


@cache
def description() -> dict[str, Any]:
    (page, problem), schemas = msgspec.json.schema_components(
        (Page, Problem), ref_template="#/components/schemas/{name}"
    )
    operation = {
        "operationId": "listMovements",
        "summary": "Arrivals, departures and changes of a line's state",
        "security": [{"token": []}],
        "parameters": [
            {"name": name, "in": "query", "description": words, "schema": schema}
            for name, (words, schema) in PARAMETERS.items()
        ],
        "responses": {
            "200": _answer("The next events, if there are any.", page),
            **{str(status): _answer(words, problem) for status, words in REFUSALS.items()},
        },
    }
    token = {"type": "http", "scheme": "bearer", "description": "From `plcr token create NAME`."}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "PLCR feed",
            "version": "1",
            "description": "What the station masters entered. It is no authority to move a train. "
            "A later release may add fields, types and states: pass over those that you do not "
            "know.",
        },
        "paths": {"/api/v1/movements": {"get": operation}},
        "components": {"schemas": schemas, "securitySchemes": {"token": token}},
    }
