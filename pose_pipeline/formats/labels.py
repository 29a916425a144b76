"""What a marker's label means: its side, its part of the body and its aspect, in any order and spelling."""

import re
from functools import cache
from itertools import permutations

# Each usual word, with its other spellings.
_SIDES = {"l": "left l", "r": "right r"}
_PARTS = {
    "shoulder": "shoulder should acromion acromium acrom",
    "elbow": "elbow elb",
    "wrist": "wrist",
    "asis": "asis asi",
    "psis": "psis psi",
    "gtroch": "greatertrochanter greattrochanter trochanter greattroch greattro gtroch troch gtro gt",
    "knee": "knee kne kn epicondyle epi femoralcondyle fc ek",
    "ankle": "ankle ank malleolus mall mal",
    "heel": "heel hee calcaneus",
    "met": "metatarsal meta met",
    "toe": "toes toe",
}
_ASPECTS = {
    "lat": "lateral outer lat l",
    "med": "medial inner med m",
    "upper": "superior upper sup",
    "tip": "tip",
    "1": "first 1st 1",
    "2": "second 2nd 2",
    "5": "fifth 5th 5",
}
_MIDLINE = {"sacrum": "v?sac(r|ral|rum)?"}  # the v is for virtual


def plain_label(label: str) -> str:
    """In lower case, without punctuation or a subject's name before a colon."""
    return re.sub(r"[\W_]", "", label.rpartition(":")[2].lower())


@cache
def usual_spelling(plain: str) -> str | None:
    """Side, part and aspect in that order, such as "lkneelat" for "llatknee" or "llepi". None if it is not made so."""
    for name, pattern in _MIDLINE.items():
        if re.fullmatch(pattern, plain):
            return name
    for words in (_SIDES, _PARTS), (_SIDES, _PARTS, _ASPECTS):
        # Where "l" could be left or lateral, the first order that fits decides, and that has the side first.
        for order in permutations(range(len(words))):
            if match := re.fullmatch("".join(f"({_any_of(words[place])})" for place in order), plain):
                spelled = dict(zip(order, match.groups(), strict=True))
                return "".join(_usual_word(words[place], spelled[place]) for place in range(len(words)))
    return None


def _any_of(words: dict[str, str]) -> str:
    return " ".join(words.values()).replace(" ", "|")


def _usual_word(words: dict[str, str], spelling: str) -> str:
    return next(word for word, spellings in words.items() if spelling in spellings.split())
