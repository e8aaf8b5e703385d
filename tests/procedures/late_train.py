"""A train to enter late."""

SENT = {
    "train": "17405",
    "direction": "up",
    "pn": 37,
    "day": "9/3/26",
    "asked": "2355",
    "line_clear": "2356",
    "entered": "2358",
    "cleared": "0010",
    "form_serial": "8812",
    "ticket_serial": "4471",
    "at": "08:00",
}
