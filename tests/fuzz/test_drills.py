import json
import tomllib
from datetime import date, datetime, time
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from registers.drill import reading
from registers.drill.script import Faulty
from tests.fuzz.mutations import RAW, assert_clear, damaged, reshaped, tries, values

DRILLS = [path.read_bytes() for path in sorted(Path(__file__).parents[2].glob("drills/*.toml"))]
MOMENTS = [date.min, time.max, *map(datetime.fromisoformat, ("9999-12-31", "0001-01-01T00+23"))]


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(pairs(value)) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    if isinstance(value, date | time):
        return value.isoformat()
    if value is None:
        return "nan"
    return RAW.get(value) or json.dumps(value, ensure_ascii=False)


def pairs(table):
    return [f"{json.dumps(key, ensure_ascii=False)} = {as_toml(v)}" for key, v in table.items()]


def misshapen(good):
    documents = reshaped(tomllib.loads(good.decode()), values | st.sampled_from(MOMENTS))
    return documents.map(lambda each: "\n".join(pairs(each)).encode(errors="surrogatepass"))


@tries(250)
@given(st.one_of([kind(good) for good in DRILLS for kind in (damaged, misshapen, misshapen)]))
def test_a_drill_is_read_or_its_fault_is_named(tmp_path, data):
    (tmp_path / "drill.toml").write_bytes(data)
    try:
        script = reading.read(tmp_path / "drill.toml")
    except Faulty as fault:
        assert_clear(fault)
    else:
        assert script.steps
        assert {step.by for step in script.steps} <= {*script.stations, *script.officials}
