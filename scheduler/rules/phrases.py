"""Sentences for people, kept untranslated until someone reads them.

The rules and the sync run with no reader present, and what they say is stored. A `Phrase` keeps the
English template apart from its values, so that a page can show it later in its reader's language.
"""

from collections.abc import Callable
from typing import Any


class Phrase:
    """`Phrase("No reply from %(name)s.", name=...)`. The template must be a literal, to be extracted."""

    __slots__ = ("template", "values")

    def __init__(self, template: str = "", /, **values: object) -> None:
        self.template = template
        self.values = values

    def render(self, translate: Callable[[str], str] = str) -> str:
        """Only templates are translated: values are users' text, unless they are phrases themselves."""
        if not self.template:
            return ""
        values = {k: v.render(translate) if isinstance(v, Phrase) else v for k, v in self.values.items()}
        return translate(self.template) % values if values else translate(self.template)

    def to_json(self) -> dict[str, Any]:
        values = {k: v.to_json() if isinstance(v, Phrase) else str(v) for k, v in self.values.items()}
        return {"template": self.template, "values": values}

    @classmethod
    def from_json(cls, stored: dict[str, Any] | None) -> "Phrase":
        if not stored:
            return cls("")
        values = {k: cls.from_json(v) if isinstance(v, dict) else v for k, v in stored["values"].items()}
        return cls(stored["template"], **values)

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"Phrase({self.render()!r})"

    def __bool__(self) -> bool:
        return bool(self.template)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Phrase) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.template)


class Refusal(ValueError):
    """Bad input, with the cause in words."""

    def __init__(self, phrase: Phrase) -> None:
        super().__init__(str(phrase))
        self.phrase = phrase


WEEKDAY_NAMES = (
    Phrase("Monday"),
    Phrase("Tuesday"),
    Phrase("Wednesday"),
    Phrase("Thursday"),
    Phrase("Friday"),
    Phrase("Saturday"),
    Phrase("Sunday"),
)
