"""The patient as a page prints them: beside a label, under it, or at the head of the labelled fields."""

import re
from collections.abc import Iterator, Sequence

from analysis.io.identity import Identity
from analysis.io.pdf._dates import DATE, parse_date
from analysis.io.pdf._text import Phrase

_LABELS = {
    "identifier": r"pat(?:ient(?:en)?)?\.?[ -]{0,2}(?:id|nr|no|number|nummer|#)"
    r"|id(?: (?:du )?pa[tc]iente?)?|mrn|(?:medical record|hospital|nhs) (?:number|no)|ipp",
    "birth": r"date of birth|birth ?date|birthday|born|d\.?o\.?b|geb(?:\.|urts)[ -]{0,2}datum|geboren|geb"
    r"|date de naissance|n[ée]\(?e?\)? le|fecha de nacimiento|data di nascita|geboortedatum",
    "family": r"last ?name|surname|family name|nachname|apellidos?|cognome",
    "given": r"first ?name|given name|vorname|prénom",
    "name": r"patient(?:'s|en)? ?name|full name|name|prepared for|patient(?:in|e)?"
    r"|nom|nombre|nome|naam|paciente",
    "sex": r"sex|gender|geschlecht|sexe|sexo|sesso|geslacht",
    "other": r"age|alter|âge|edad|height|weight|grö(?:ss|ß)e|gewicht|race|ethnie|room|date|datum|time|fall-nr"
    r"|recorded(?: on)?|heart rate|duration|device|physician|doctor|technician|hr|hf|visit|order|phone",
}
_LABEL = "|".join(f"(?P<{field}>{pattern})" for field, pattern in _LABELS.items())
_OPENING_LABEL = re.compile(rf"(?:{_LABEL})(?:\.? ?[:#] ?|\.?$|\.? )", re.IGNORECASE)
_LATER_LABEL = re.compile(rf"[ ,;|]+(?=(?:{'|'.join(_LABELS.values())})\.? ?:)", re.IGNORECASE)
_OWNER = re.compile(
    r"\b(device|order|visit|account|cart|serial|physician|doctor|user|file|report|test|study|recording"
    r"|first|last|family|given|full|patient|pat|of|birth)\W*$",
    re.IGNORECASE,
)
_SEXES = {
    "female": "female|woman|weiblich|féminin|femme|femenino|mujer|femmina|vrouw",
    "male": "male|man|männlich|masculin|homme|masculino|hombre|maschio",
}
_SEX_LETTERS = {"f": "female", "w": "female", "m": "male"}
_WORD = r"[^\W\d_](?:[^\W\d_]|['’.-])*"
_NAME = re.compile(rf"{_WORD}(?:(?:, ?| ){_WORD}){{0,5}}")
_NOT_A_NAME = re.compile(
    r"\b(e[ck]g|ele[ck]tro\w+|report|recording|rhythm\w*|sinus|fibrillation|hospital|\w*[ck]lini\w+|cent(er|re)"
    r"|medical|health|heart|cardi\w+|praxis|information|details|data|unknown|anonymous|confidential|dr|lead)\b",
    re.IGNORECASE,
)
_AGE_IN_BRACKETS = re.compile(rf"{DATE} ?\(\d{{1,3}} ?(?:y|j|a)\w*\.?\)", re.IGNORECASE)
_BESIDE_MM = 40.0
_MOST_PHRASES = 1000


def identity_on(page_phrases: Sequence[Phrase]) -> Identity | None:
    phrases = page_phrases[:_MOST_PHRASES]
    values: dict[str, str] = {}
    anchors = []
    for field, value, phrase in _fields(phrases):
        if _fits(field, value):
            values.setdefault(field, value)
            if field in ("identifier", "birth"):
                anchors.append(phrase)
    texts = [phrase.text for phrase in phrases]
    birth = values.get("birth") or next(filter(_AGE_IN_BRACKETS.match, texts), "")
    parts = [values.get("family") or values.get("name"), values.get("given")]
    name = ", ".join(filter(None, parts)) or _unlabelled_name(phrases, anchors)
    sexes = (
        {_sex(values["sex"])} if "sex" in values else {_sex(text) for text in texts if len(text) > 3} - {""}
    )
    identifier = values.get("identifier", "").partition(" ")[0]
    if re.fullmatch(r"[\d -]+", values.get("identifier", "")):
        identifier = values["identifier"]
    found = Identity(identifier, name, parse_date(birth), sexes.pop() if len(sexes) == 1 else "")
    return found if found.identifier or found.name or found.birth_date else None


def are_different_people(one: Identity, other: Identity) -> bool:
    if one.identifier and other.identifier:
        return one.identifier != other.identifier
    if one.birth_date and other.birth_date and one.birth_date != other.birth_date:
        return True
    words, other_words = (set(re.findall(r"\w+", each.name.casefold())) for each in (one, other))
    return not (words <= other_words or other_words <= words)


def _fields(phrases: Sequence[Phrase]) -> Iterator[tuple[str, str, Phrase]]:
    for phrase in phrases:
        parts = _parts(phrase.text)
        for index, part in enumerate(parts):
            label = _OPENING_LABEL.match(part)
            if not label or label.lastgroup in (None, "other"):
                continue
            field = str(label.lastgroup)
            value = part[label.end() :].strip()
            # Without a colon, "Patient reports palpitations" would name someone.
            if value and ":" not in label[0] and field in ("name", "family", "given"):
                continue
            if not value and index == len(parts) - 1:
                value = _value_near(phrase, field, phrases)
            yield field, value, phrase


def _parts(text: str) -> list[str]:
    """One phrase may hold several fields, as in "Name: A B ID: 7"."""
    parts: list[str] = []
    for part in _LATER_LABEL.split(text):
        if parts and ":" not in parts[-1] and _OWNER.search(parts[-1]):
            parts[-1] += f" {part}"
        else:
            parts.append(part)
    return parts


def _value_near(label: Phrase, field: str, phrases: Sequence[Phrase]) -> str:
    beside = [
        phrase
        for phrase in phrases
        if abs(phrase.y - label.y) < 0.5 * label.size_mm and -0.5 < phrase.left - label.right < _BESIDE_MM
    ]
    under = [
        phrase
        for phrase in phrases
        if 0.5 * label.size_mm < label.y - phrase.y < 2.6 * label.size_mm
        and abs(phrase.left - label.left) < 2
    ]
    for near in (sorted(beside, key=lambda phrase: phrase.left), under):
        if near and not _is_label(near[0].text) and _fits(field, _parts(near[0].text)[0]):
            return _parts(near[0].text)[0]
    return ""


def _is_label(text: str) -> bool:
    return bool(_OPENING_LABEL.fullmatch(text)) or ":" in _parts(text)[0]


def _fits(field: str, value: str) -> bool:
    if field == "identifier":
        return bool(re.match(r"[\w./-]{0,40}\d", value)) and len(value) <= 64
    if field == "birth":
        return bool(re.match(DATE, value, re.IGNORECASE))
    if field == "sex":
        return bool(_sex(value))
    return len(value) <= 80 and bool(_NAME.fullmatch(value)) and not _NOT_A_NAME.search(value)


def _sex(text: str) -> str:
    named = (sex for sex, words in _SEXES.items() if re.fullmatch(words, text, re.IGNORECASE))
    return next(named, _SEX_LETTERS.get(text.lower(), ""))


def _unlabelled_name(phrases: Sequence[Phrase], anchors: Sequence[Phrase]) -> str:
    """Carts and watches print it bare, just above the ID or the birth date, or as "Family, Given" before."""
    for anchor in anchors:
        for phrase in phrases:
            text = phrase.text
            is_above = 0 < phrase.y - anchor.y < 3 * phrase.size_mm and abs(phrase.left - anchor.left) < 2
            is_before = abs(phrase.y - anchor.y) < 1 and phrase.right < anchor.left
            is_capitalised = " " in text and all(word[0].isupper() for word in text.split())
            is_placed = (is_above or is_before) if "," in text else (is_above and is_capitalised)
            if is_placed and _fits("name", text) and not _OPENING_LABEL.match(text):
                return text
    return ""
