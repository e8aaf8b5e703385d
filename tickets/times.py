"""Times and dates as the books write them, in Indian Standard Time."""

from datetime import date, datetime, timedelta, timezone

IST = timezone(timedelta(hours=5, minutes=30), "IST")


def _in_india(moment: datetime) -> datetime:
    # astimezone would read a naive time in the computer's own zone, whatever that is.
    return moment.astimezone(IST) if moment.tzinfo else moment


def hhmm(moment: datetime | None) -> str:
    """Such as `14 10`. It does not round: the rules round a time up when it is entered."""
    return f"{_in_india(moment):%H %M}" if moment else ""


def ddmmyyyy(day: date | None) -> str:
    """Such as `10-03-2026`."""
    if isinstance(day, datetime):
        day = _in_india(day)
    return f"{day:%d-%m-%Y}" if day else ""


def day_and_time(moment: datetime, separator: str = "-") -> str:
    """Such as `10-03-2026 14:10`, for reports and spreadsheets."""
    return f"{ddmmyyyy(moment).replace('-', separator)} {_in_india(moment):%H:%M}"
