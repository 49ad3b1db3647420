from datetime import date

import pytest

from webapp.patients.comparing import differences
from webapp.patients.matching import Details


@pytest.mark.parametrize(
    ("part", "first", "second", "is_same"),
    [
        ("identifier", "MRN-0099", "mrn 99", True),
        ("identifier", "123 056", "123056", True),
        ("identifier", "100", "10", False),
        ("identifier", "A-7", "B-7", False),
        ("identifier", "A-7", "", True),
        ("name", "Zoë Sample", "SAMPLE, ZOE", True),
        ("name", "Jörg Müller", "Mueller^Joerg", True),
        ("name", "Søren Łukasz", "Soren Lukasz", True),
        ("name", "Anne-Marie O'Sample", "Annemarie OSample", True),
        ("name", "Dr Zoe B. Sample", "Z Sample", True),
        ("name", "山田 太郎", "山田太郎", True),
        ("name", "Zoe Sample", "Zara Sample", False),
        ("name", "Zoe Sample", "A. Sample", False),
        ("name", "Jan Sample", "Jana Sample", False),
        ("birth_date", date(1950, 1, 2), date(1950, 2, 1), False),
        ("sex", "female", "male", False),
        ("sex", "other", "male", True),
    ],
)
def test_spelling_does_not_count_but_a_difference_does(part, first, second, is_same):
    people = [Details(**{part: first}), Details(**{part: second})]

    assert differences(*people) == ([] if is_same else [part])
    assert differences(*reversed(people)) == ([] if is_same else [part])
