"""Turns JSON into rows: a list, a list keyed by code, GeoJSON, or one object on each line."""

import json
import re
from collections.abc import Iterator
from typing import Any

from registers.setup.importing.report import Refused
from registers.setup.importing.sheets import MOST_ROWS, TOO_LONG, Line, Sheet

# The heading of the column that holds an object's keys.
KEY = "key"
MOST_PROPERTIES = 500
_START = re.compile(r"""\s*(\{|\[\s*[\[\]{"0-9])""")
_CODE = re.compile(r"[A-Z0-9][A-Z0-9-]{0,9}")


def is_json(text: str) -> bool:
    return bool(_START.match(text))


def _parse(text: str) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data" or text.count("\n") > MOST_ROWS:
                raise
            try:
                return [json.loads(line) for line in text.splitlines() if line.strip()]
            except json.JSONDecodeError:
                raise error from None
    except json.JSONDecodeError as error:
        raise Refused(f"Line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise Refused("This JSON is too deep, or has too long a number, to be a list.") from None


def _is_keyed(document: dict[str, Any]) -> bool:
    return sum(bool(_CODE.fullmatch(key)) for key in document) > len(document) / 2


def _items(document: Any, depth: int = 0) -> list[Any]:
    """The list, wherever in the document it is."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else []
    fields, values = document.get("fields"), list(document.values())
    if isinstance(fields, list) and isinstance(document.get("data"), list):
        # As the government's open data portal gives a table.
        header = [each.get("label") if isinstance(each, dict) else each for each in fields]
        return [header, *document["data"]]
    if values and all(
        isinstance(each, list) and each[:1] and isinstance(each[0], dict) for each in values
    ):
        return [item for group in values for item in group]
    keyed = _is_keyed(document)
    lengths = {len(each) if isinstance(each, list) else 0 for each in values}
    if not keyed and len(values) > 1 and len(lengths) == 1 and 0 not in lengths:
        # A list for each column.
        return [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    inner = [each for each in values if isinstance(each, list | dict)]
    all_objects = len(values) > 1 and all(isinstance(each, dict) for each in values)
    if not keyed and inner and depth < 3:
        largest = document.get("features", max(inner, key=lambda each: len(str(each))))
        if (
            not all_objects
            or _is_keyed(largest)
            or any(isinstance(v, list) for v in largest.values())
        ):
            return _items(largest, depth + 1)
    if not keyed and not inner:
        is_one_record = any("name" in key.lower() for key in document)
        return [document] if is_one_record else [list(pair) for pair in document.items()]
    return [
        {KEY: key, **(value if isinstance(value, dict) else {"name": value})}
        for key, value in document.items()
    ]


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    if isinstance(properties := item.get("properties"), dict):
        item = properties
    flat: dict[str, Any] = {}
    for name, value in item.items():
        inner = value.items() if isinstance(value, dict) else [("", value)]
        flat |= {f"{name} {part}".strip(): each for part, each in inner}
    return flat


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(str(each) for each in value if not isinstance(each, list | dict))
    return "" if value is None or isinstance(value, dict) else str(value)


def sheet(text: str) -> Sheet:
    document = _parse(text)
    items = _items(document)
    if not items:
        raise Refused("This JSON holds no list.")
    if len(items) > MOST_ROWS:
        raise Refused(TOO_LONG)
    rows = [_flat(item) if isinstance(item, dict) else item for item in items]
    names = list(dict.fromkeys(name for row in rows if isinstance(row, dict) for name in row))
    if len(names) > MOST_PROPERTIES:
        raise Refused(f"The list has over {MOST_PROPERTIES} properties. Keep the code and name.")

    def lines() -> Iterator[Line]:
        if names:
            yield Line(0, names)
        for number, row in enumerate(rows, 1):
            if isinstance(row, dict):
                yield Line(number, [_text(row.get(name)) for name in names])
            elif names:
                yield Line(number, ["?"], "it has no properties.")
            else:
                yield Line(number, list(map(_text, row if isinstance(row, list) else [row])))

    return Sheet(lines, unit="Feature" if "features" in document else "Item")
