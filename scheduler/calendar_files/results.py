"""What goes into and comes out of reading a calendar file. Light enough for any page to import."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from scheduler.rules.dates import FIRST_YEAR, LAST_YEAR, Dates
from scheduler.rules.phrases import Phrase, Refusal

DATE_ORDERS = ("dmy", "mdy", "ymd")
PART_DAYS = ("skip", "whole")
END_DAYS = ("included", "excluded")
EVERY = "*"  # as a sheet, a column or a filter's value: all of them
EVERY_YEAR = "every"
LIST_OPTIONS = ("only", "skip")


@dataclass(frozen=True, slots=True)
class Options:
    """What settles a file that can be read in more than one way. Empty means "work it out"."""

    year: int | None = None  # the year to list; endless rules are expanded over it too
    date_order: str = ""  # one of DATE_ORDERS
    column: str = ""  # the date column by heading or number; "From..To" is a range, "*" is all of them
    name_column: str = ""
    only: tuple[str, ...] = ()  # "column=value": any value given for a column, in every column given
    skip: tuple[str, ...] = ()  # "column=value"
    sheet: str = ""  # by name or number, or "*"
    encoding: str = ""
    part_days: str = ""  # one of PART_DAYS
    end_day: str = ""  # one of END_DAYS: whether the day named as a range's end is part of it
    missing_year: str = ""  # for dates with no year: "every", or the year in which the list starts
    time_zone: str = ""  # for times that are given in UTC

    def __post_init__(self) -> None:
        fixed = ((self.date_order, DATE_ORDERS), (self.part_days, PART_DAYS), (self.end_day, END_DAYS))
        for value, allowed in fixed:
            if value and value not in allowed:
                raise Refusal(
                    Phrase("“%(value)s” is not one of: %(allowed)s.", value=value, allowed=", ".join(allowed))
                )
        if self.year is not None:
            _year(self.year)
        if self.missing_year not in ("", EVERY_YEAR):
            _year(self.missing_year)
        for row_filter in (*self.only, *self.skip):
            if "=" not in row_filter:
                raise Refusal(Phrase("Write the row filter “%(text)s” as column=value.", text=row_filter))

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any]) -> "Options":
        """From parsed flags, JSON or a form's QueryDict. Other keys are ignored."""
        values: dict[str, Any] = {}
        for name in (field.name for field in fields(cls)):
            many = name in LIST_OPTIONS
            value = given.getlist(name) if many and hasattr(given, "getlist") else given.get(name)
            if value is None or value == "":
                continue
            if many:
                items = value if isinstance(value, list | tuple) else [value]
                values[name] = tuple(str(item) for item in items if item)
            else:
                values[name] = _year(value) if name == "year" else str(value).strip()
        return cls(**values)


def _year(value: object) -> int:
    text = str(value).strip()
    if len(text) == 4 and text.isdecimal() and FIRST_YEAR <= int(text) <= LAST_YEAR:
        return int(text)
    raise Refusal(
        Phrase(
            "“%(text)s” is not a year between %(first)s and %(last)s.",
            text=text,
            first=FIRST_YEAR,
            last=LAST_YEAR,
        )
    )


@dataclass(frozen=True, slots=True)
class Entry:
    dates: Dates
    name: str


@dataclass(frozen=True, slots=True)
class Choice:
    value: str  # goes into the question's option as it is
    label: Phrase
    rows: int


@dataclass(frozen=True, slots=True)
class Question:
    """Something that the file leaves open. Read again with `option` set to a choice's value."""

    text: Phrase
    option: str  # a field of Options
    choices: tuple[Choice, ...]
    chosen: tuple[str, ...] | None  # the values in use; None when no reading is the usual one
    settled: bool = False  # the options already answer it; it is listed so that a page can change it

    @property
    def many(self) -> bool:
        """Checkboxes, not radio buttons."""
        return self.option in LIST_OPTIONS


@dataclass(frozen=True, slots=True)
class Reading:
    entries: tuple[Entry, ...]
    warnings: tuple[Phrase, ...] = ()  # includes the text of each question that is not settled
    questions: tuple[Question, ...] = ()


@dataclass(frozen=True, slots=True)
class RowError:
    row: int  # from 1, as an editor or a spreadsheet counts; in ICS, the line on which the event starts
    text: Phrase
    sheet: str = ""

    @property
    def phrase(self) -> Phrase:
        if self.sheet:
            return Phrase("%(sheet)s, row %(row)s: %(text)s", sheet=self.sheet, row=self.row, text=self.text)
        return Phrase("Row %(row)s: %(text)s", row=self.row, text=self.text)


class CalendarRefused(Refusal):
    """Nothing of the file is used. `questions` with no `chosen` need an answer first."""

    def __init__(self, phrase: Phrase, errors: Iterable[RowError] = (), questions: Iterable[Question] = ()) -> None:
        super().__init__(phrase)
        self.errors = tuple(errors)
        self.questions = tuple(questions)
