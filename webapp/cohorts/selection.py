"""Which recordings a figure or an export is about."""

from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from webapp.clinics.models import Clinic
from webapp.cohorts.models import Cohort
from webapp.recordings import copies
from webapp.recordings.models import Recording


@dataclass(frozen=True)
class Selection:
    clinic: Clinic
    cohort: Cohort | None = None
    """None is the whole clinic."""
    first_day: date | None = None
    last_day: date | None = None

    @property
    def label(self) -> str:
        return self.cohort.label if self.cohort else "Whole clinic"

    @property
    def is_simulated(self) -> bool:
        return self.cohort is not None and self.cohort.is_simulated

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.clinic.time_zone)

    def enrolled(self) -> Any:
        """The ids of the cohort's patients, as a subquery."""
        return Cohort.patients.through.objects.filter(cohort=self.cohort).values("patient")

    def recordings(self) -> QuerySet[Recording]:
        """Simulated and real ones never mix."""
        rows = self.dated().filter(is_simulated=self.is_simulated)
        return rows.filter(patient__in=self.enrolled()) if self.cohort else rows

    def dated(self) -> QuerySet[Recording]:
        """All of the clinic's recordings with a result in these dates, each with ``taken_at``."""
        rows = Recording.objects.filter(
            copies.counted_once(), clinic=self.clinic, latest_result__clinic=self.clinic
        )
        rows = rows.annotate(taken_at=Coalesce("latest_result__started_at", "created_at"))
        if self.first_day:
            rows = rows.filter(taken_at__gte=datetime.combine(self.first_day, time.min, self.zone))
        if self.last_day:
            rows = rows.filter(taken_at__lte=datetime.combine(self.last_day, time.max, self.zone))
        return rows
