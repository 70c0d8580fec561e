import json
from datetime import date

from scheduler.rules.phrases import WEEKDAY_NAMES, Phrase


def test_a_stored_phrase_is_translated_later_and_users_text_is_not():
    phrase = Phrase("%(name)s on %(day)s %(date)s", name="Monday 100%(x)s", day=WEEKDAY_NAMES[0], date=date(2027, 1, 4))
    stored = Phrase.from_json(json.loads(json.dumps(phrase.to_json())))
    spanish = {phrase.template: "%(name)s el %(day)s %(date)s", "Monday": "lunes"}
    assert stored == phrase
    assert stored.render(spanish.__getitem__) == "Monday 100%(x)s el lunes 2027-01-04"
