"""Looking up many people among a clinic's patients, in a constant number of queries."""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import Q

from webapp.clinics.models import Clinic
from webapp.patients.comparing import Person, loose_key, names_agree
from webapp.patients.models import Patient, folded


class Directory:
    """The patients whom any of ``people`` may be."""

    def __init__(self, clinic: Clinic, people: Collection[Person]) -> None:
        rows = Patient.objects.filter(clinic=clinic)
        wanted = {loose_key(each.identifier) for each in people if each.identifier}
        stored_keys = rows.values_list("match_key", flat=True) if wanted else ()
        keys = [key for key in stored_keys if loose_key(key) in wanted]
        birth_dates = {each.birth_date for each in people if each.birth_date and not each.identifier}
        self._patients = list(rows.filter(Q(match_key__in=keys) | Q(birth_date__in=birth_dates)))
        self._by_loose_key = defaultdict(list)
        for patient in self._patients:
            self._by_loose_key[loose_key(patient.match_key)].append(patient)

    def candidates(self, person: Person) -> list[Patient]:
        """The patient with this ID, or else those whose ID is written alike.

        Without an ID, those with the same name and birth date.
        """
        if person.identifier:
            alike = self._by_loose_key[loose_key(person.identifier)]
            return [each for each in alike if each.match_key == folded(person.identifier)] or alike
        if not (person.name and person.birth_date):
            return []
        born_then = (each for each in self._patients if each.birth_date == person.birth_date)
        return [each for each in born_then if each.name and names_agree(each.name, person.name)]
