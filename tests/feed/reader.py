"""A program that reads the feed. It checks every answer against the published description."""

from functools import cache

from django.test import Client
from openapi_schema_validator import OAS31Validator

from registers.feed import openapi, tokens

FEED = "/api/v1/movements"


@cache
def validator(status):
    described = openapi.description()
    answer = described["paths"][FEED]["get"]["responses"][str(status)]
    schema = answer["content"]["application/json"]["schema"]
    return OAS31Validator(
        {**schema, "components": described["components"]},
        format_checker=OAS31Validator.FORMAT_CHECKER,
    )


def checked(response, status=200):
    assert (response.status_code, response["Content-Type"]) == (status, "application/json")
    validator(status).validate(response.json())
    return response.json()


def in_short(event):
    """Such as `10:02 departure 17058 UPW`, or `10:00 suspended single`."""
    what = event.get("state") or event["type"]
    about = [event["line"]] if "state" in event else [event.get("train"), event["station"]]
    more = [event.get("detail") or event.get("outcome"), event.get("returned") and "returned"]
    return " ".join(filter(None, [event["at"][11:16], what, *about, *more]))


class Reader:
    def __init__(self, name="Sample reader"):
        self.token, self.cursor = tokens.create(name), ""

    def get(self, **parameters):
        return Client().get(FEED, parameters, headers={"Authorization": f"Bearer {self.token}"})

    def page(self, **parameters):
        found = checked(self.get(cursor=self.cursor, **parameters))
        self.cursor = found["next_cursor"]
        return found

    def news(self, **parameters):
        events = []
        for _ in range(200):
            page = self.page(**parameters)
            events += page["events"]
            if not page["more"]:
                return events
        raise AssertionError("The feed never ends.")

    def everything(self, **parameters):
        self.cursor = ""
        return self.news(**parameters)

    def told(self, by="UPW"):
        """The news from one station's register, in short."""
        return [in_short(each) for each in self.news() if each["recorded_by"] == by]
