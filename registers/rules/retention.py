"""When a record may go: a year after the half year in which it was completed (BWM 2.9)."""

from datetime import date


def _half_year(day: date, half_year_month: int, later: int = 0) -> date:
    """The first day of the half year that holds `day`, or of one that many half years later."""
    months = day.year * 12 + day.month - 1
    months += 6 * later - (months - half_year_month) % 6
    return date(months // 12, months % 12 + 1, 1)


def kept_from(today: date, half_year_month: int, later: int = 0) -> date:
    """What was completed before this day is due today, or that many half years on."""
    return _half_year(today, half_year_month, later - 2)
