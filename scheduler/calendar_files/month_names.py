"""Month and weekday names in many languages, from Babel."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache

from scheduler.calendar_files.vocabulary import fold

LANGUAGES = """en es pt fr de it nl ca gl eu ru uk pl cs sk sl hr bs sr sr_Latn bg mk ro hu el tr sv da nb fi
    is et lv lt sq ga cy mt id ms fil sw af ar he fa hi bn ta th ja zh zh_Hant ko ka hy az kk be de_AT"""
WORD = re.compile(r"[^\s\d!-/:-@\[-`{-~–—−‐‑、。・〜’†‡]+")

Meanings = dict[str, dict[str, int]]  # word -> language -> month from 1, or weekday from 0


@cache
def _meanings(languages: str) -> tuple[Meanings, Meanings]:
    from babel import Locale, localedata

    months: Meanings = defaultdict(dict)
    weekdays: Meanings = defaultdict(dict)
    loaded = getattr(localedata, "_cache", {})
    before = set(loaded)
    for language in languages.split():
        locale = Locale.parse(language)
        for table, names in ((months, locale.months), (weekdays, locale.days)):
            found: dict[str, set[int]] = defaultdict(set)
            for context in ("format", "stand-alone"):
                for width in ("wide", "abbreviated") if table is months else ("wide", "abbreviated", "short"):
                    for number, name in names[context][width].items():
                        for word in _words(name):
                            found[word].add(number)
            # People shorten names in more ways than the standard does.
            cut: dict[str, set[int]] = defaultdict(set)
            for word in filter(str.isascii, found):
                for length in (3, 4, 5):
                    cut[word[:length]] |= found[word]
            found = cut | found
            if table is weekdays and language.startswith("zh"):
                for number, name in names["format"]["narrow"].items():
                    found[name].add(number)
            for word, numbers in found.items():
                if len(numbers) == 1:  # not the "de" of "de gener", nor the "feira" of "sexta-feira"
                    table[word][language] = numbers.pop()
        # Babel would keep about half a megabyte of each language for the life of the server.
        for name in set(loaded) - before - {"root"}:
            loaded.pop(name, None)
    months["setiembre"]["es"] = 9
    return dict(months), dict(weekdays)


def _words(name: str) -> list[str]:
    if any(map(str.isdigit, name)):
        return []
    return [word for word in WORD.findall(fold(name).replace(".", "")) if len(word) > 1 or not word.isascii()]


class Names:
    """Names as one file means them: "listopad" is October among Croatian months, and November among Polish."""

    def __init__(self, texts: Iterable[str]) -> None:
        words = {word for text in texts if len(text) < 80 for word in WORD.findall(fold(text))}
        self._months, self._weekdays = _meanings(LANGUAGES)
        self._votes: Counter[str] = Counter()
        for word in words:
            self._votes.update({*self._months.get(word, ()), *self._weekdays.get(word, ())})

    def month(self, word: str) -> int | None:
        return self._pick(self._months.get(word))

    def weekday(self, word: str) -> int | None:
        return self._pick(self._weekdays.get(word))

    def month_of(self, cell: str) -> int | None:
        return self.month(fold(cell).replace(".", ""))

    def weekday_of(self, cell: str) -> int | None:
        return self.weekday(fold(cell).strip("().").removesuffix("feira").strip(" -"))

    def _pick(self, meanings: dict[str, int] | None) -> int | None:
        if not meanings:
            return None
        most = max(self._votes[language] for language in meanings)
        best = {language: number for language, number in meanings.items() if self._votes[language] == most}
        numbers = set(best.values())
        return numbers.pop() if len(numbers) == 1 else best.get("en")
