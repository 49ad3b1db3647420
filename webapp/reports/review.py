"""Editing, undoing and signing. Each names the revision that the reviewer saw, or changes nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial

import numpy as np
from django.db import transaction
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone

from analysis.beat_edits import CLOSEST_BEATS_S, BeatEdit, beats_at
from analysis.findings.catalogue import FindingKind, kinds_for
from analysis.result import Result
from analysis.review import Edit, apply_edits
from analysis.spans import contains, covered_s, merged
from webapp.audit import trail
from webapp.audit.models import Action
from webapp.clinics.access import memberships
from webapp.clinics.models import User
from webapp.clinics.roles import Can, allows
from webapp.files import scratch
from webapp.recordings import attention, beat_times, identities, reviewed, storage
from webapp.recordings.models import Recording, ReviewEdit, StoredResult
from webapp.reports.content import strips
from webapp.reports.content.audience import Audience
from webapp.reports.loading import edited_result, keep, load_report
from webapp.wording.rhythms import is_af_judged

FINDING_ACTIONS = ("confirm_finding", "reject_finding", "add_finding")
# The page sends a finding's ends back rounded.
_SAME_TIME_S = 0.02


class ConflictError(Exception):
    """The report is no longer what the reviewer saw."""


class RefusedError(Exception):
    """The change makes no sense for this report."""


def may_review(user: User, stored: StoredResult) -> bool:
    member = memberships(user).filter(clinic=stored.clinic_id).first()
    return member is not None and allows(member, Can.REVIEW)


def can_settle(result: Result) -> bool:
    """Whether a reviewer can rule AF out where the machine could not. A lack of signal cannot be settled."""
    return not is_af_judged(result) and is_af_judged(apply_edits(result, [Edit("settle")]))


def addable_kinds(result: Result) -> list[FindingKind]:
    """Those that this kind of recording can show at some place in it."""
    return [kind for kind in kinds_for(result.source.kind) if not kind.is_overall]


def edit(stored: StoredResult, user: User, revision: int, change: Edit) -> StoredResult:
    with draft_of(stored, user, revision) as draft:
        add_edit(draft, user, change, edited_result(stored))
        result = refresh(draft)
        start_s, end_s = change.to_s if change.action == "move" else (change.start_s, change.end_s)
        if change.action in ("add", "move") and not _has_episode(result, start_s, end_s):
            raise RefusedError("That stretch has no readable signal, so it cannot hold an episode.")
    return draft


def add_edit(draft: StoredResult, user: User, change: Edit, seen: Result) -> None:
    """Check an edit against the result that the reviewer saw, and note it. ``refresh`` must follow."""
    if change.action in FINDING_ACTIONS:
        change = _checked_finding_edit(change, seen)
    else:
        _check(change, seen)
    ReviewEdit.objects.create(
        clinic_id=draft.clinic_id,
        result=draft,
        position=draft.edits.count() + 1,
        action=change.action,
        start_s=change.start_s,
        end_s=change.end_s,
        rhythm=change.rhythm,
        to_start_s=change.to_s[0],
        to_end_s=change.to_s[1],
        code=change.code,
        made_by=user,
    )


def edit_beats(stored: StoredResult, user: User, revision: int, change: BeatEdit) -> StoredResult:
    with draft_of(stored, user, revision) as draft:
        _check_beats(change, edited_result(stored))
        ReviewEdit.objects.create(
            clinic_id=draft.clinic_id,
            result=draft,
            position=draft.edits.count() + 1,
            action=change.action,
            start_s=change.beats_s[0],
            end_s=change.beats_s[-1],
            beat_times=beat_times.packed(change.beats_s),
            n_beats=len(change.beats_s),
            beat_class=change.beat_class,
            made_by=user,
        )
        refresh(draft)
    return draft


def undo(stored: StoredResult, user: User, revision: int, position: int) -> StoredResult:
    with draft_of(stored, user, revision) as draft:
        standing = draft.edits.filter(position=position, undone_at=None)
        if not standing.update(undone_by=user, undone_at=timezone.now()):
            raise RefusedError("There is no such edit to undo.")
        refresh(draft)
    return draft


def interpret(stored: StoredResult, user: User, revision: int, text: str) -> StoredResult:
    with draft_of(stored, user, revision) as draft:
        _require_news(stored, text)
        draft.interpretation = text
        draft.interpreted_at = timezone.now()
    return draft


def choose_strip(
    stored: StoredResult, user: User, revision: int, subject_s: float, *, is_chosen: bool
) -> StoredResult:
    """Put the strip around a moment into the PDF, or leave it out. The findings there give it its title."""
    with draft_of(stored, user, revision) as draft:
        report = load_report(stored, Audience.REVIEWER)
        if not strips.can_choose(report):
            raise RefusedError(
                "This recording’s PDF has no strips to choose: it shows all the signal there is."
            )
        if not 0 <= subject_s <= stored.duration_s:
            raise RefusedError("Give a time within the recording.")
        shown = strips.for_pdf(report)
        if strips.has_subject(shown, subject_s) == is_chosen:
            raise RefusedError(f"That strip is {'already' if is_chosen else 'not'} in the PDF.")
        if is_chosen and len(shown) >= strips.MOST_CHOSEN:
            raise RefusedError(f"A PDF holds {strips.MOST_CHOSEN} strips at most. Leave one out first.")
        draft.strip_choices = strips.with_choice(report, subject_s, is_chosen=is_chosen)
        # The findings are as they were, so the new revision need not work them out again.
        transaction.on_commit(partial(keep, draft.pk, draft.revision, report.result))
    return draft


def sign(stored: StoredResult, user: User, revision: int, text: str) -> StoredResult:
    identities.read_if_unread(stored.recording)
    with scratch.folder() as folder:
        # As the reviewer saw it: ``draft_of`` refuses any other revision.
        reviewed.result(stored).save(path := folder / "signed.npz")
        with (
            storage.storing(stored.clinic_id, "results", [path]) as keys,
            draft_of(stored, user, revision) as draft,
        ):
            if not text:
                raise RefusedError("Write an interpretation before you sign.")
            _require_right_patient(draft.recording)
            _require_news(stored, text)
            refresh(draft)
            draft.signed_heading = asdict(replace(reviewed.heading(draft), signer=user.label))
            draft.signed_key = keys[path]
            draft.interpretation = text
            draft.signed_at = timezone.now()
            draft.interpreted_at = draft.signed_at
    return draft


def record(request: HttpRequest, draft: StoredResult, action: str) -> None:
    """Note a step of a review in the audit trail."""
    if action == "sign":
        trail.record(request, Action.SIGN, draft)
    else:
        trail.record(request, Action.EDIT, draft, action)


@contextmanager
def draft_of(stored: StoredResult, user: User, revision: int) -> Iterator[StoredResult]:
    """The row to change: this one or, once it is signed, a new version. An error takes everything back."""
    with transaction.atomic():
        # Also locks the recording, so that two amendments cannot both be the next version.
        latest = Recording.objects.filter(pk=stored.recording_id, latest_result=stored)
        if not latest.update(latest_result=stored):
            raise ConflictError("A newer version of this report was made after you opened it.")
        seen = StoredResult.objects.filter(pk=stored.pk, revision=revision)
        step = 0 if stored.signed_key else 1
        if revision != stored.revision or not seen.update(revision=F("revision") + step):
            other = StoredResult.objects.get(pk=stored.pk).reviewer
            who = other.label if other else "Someone"
            raise ConflictError(f"{who} changed this report after you opened it.")
        draft = _amendment(stored) if stored.signed_key else StoredResult.objects.get(pk=stored.pk)
        draft.reviewer = user
        yield draft
        draft.save()
        attention.refresh(stored.recording)


def _amendment(signed: StoredResult) -> StoredResult:
    draft = StoredResult.objects.create(
        clinic_id=signed.clinic_id,
        recording_id=signed.recording_id,
        version=signed.version + 1,
        revision=1,
        key=signed.key,
        trace_keys=signed.trace_keys,
        options=signed.options,
        interpretation=signed.interpretation,
        interpreted_at=signed.signed_at,
        strip_choices=signed.strip_choices,
        **reviewed.columns(edited_result(signed), signed.clinic.time_zone),
    )
    own = ("id", "created_at", "result_id")
    ReviewEdit.objects.bulk_create(
        ReviewEdit(result=draft, **{name: value for name, value in row.items() if name not in own})
        for row in signed.edits.values()
    )
    Recording.objects.filter(pk=signed.recording_id).update(latest_result=draft)
    return draft


def refresh(draft: StoredResult) -> Result:
    """Apply the draft's edits, and copy into its row what lists need."""
    # Not from the cache, which must never hold a revision that may yet be rolled back.
    result = reviewed.result(draft)
    for name, value in reviewed.columns(result, draft.clinic.time_zone).items():
        setattr(draft, name, value)
    transaction.on_commit(partial(keep, draft.pk, draft.revision, result))
    return result


def _require_right_patient(recording: Recording) -> None:
    found = identities.check(recording)
    if found and found.needs_decision:
        raise RefusedError(
            f"The file gives another {found.differences_in_words} than this patient’s. Keep the patient "
            "or refile the recording before you sign: save your draft, and the choice is at the top."
        )


def _require_news(stored: StoredResult, text: str) -> None:
    """A signed report is amended only for a new text, or a corrected patient or clinic."""
    if stored.signed_key and text == stored.interpretation:
        today = reviewed.heading(StoredResult(recording=stored.recording))
        if today == replace(reviewed.heading(stored), signer=""):
            raise RefusedError("This report is already signed as it stands.")


def _check(change: Edit, result: Result) -> None:
    if change.action == "settle":
        if not can_settle(result):
            raise RefusedError("This report holds no doubt that a review could settle.")
    elif change.action not in ("add", "noise") and not _has_episode(result, change.start_s, change.end_s):
        raise RefusedError("There is no episode at that time.")
    if change.rhythm == "flutter" and result.source.kind != "ecg":
        raise RefusedError("Only an ECG can show flutter.")


def _checked_finding_edit(change: Edit, result: Result) -> Edit:
    """A decision takes the exact ends of one finding, since rejecting a pause or VF makes its time noise."""
    if change.code not in {kind.code for kind in addable_kinds(result)}:
        raise RefusedError("Choose a kind of finding that this recording can show at some place.")
    if change.action == "add_finding":
        missing_s = merged([(gap.start_s, gap.end_s) for gap in result.unreadable if gap.cause == "missing"])
        if covered_s(missing_s, change.start_s, change.end_s) > change.end_s - change.start_s - _SAME_TIME_S:
            raise RefusedError("Nothing was recorded in that stretch, so it cannot hold a finding.")
        return change
    for finding in result.findings:
        offset_s = max(abs(finding.start_s - change.start_s), abs(finding.end_s - change.end_s))
        if finding.code == change.code and offset_s <= _SAME_TIME_S:
            if finding.review == "added":
                raise RefusedError("A reviewer added that finding. To take it away, undo that edit.")
            if finding.review and change.action == "confirm_finding":
                raise RefusedError("That finding is already confirmed.")
            return replace(change, start_s=finding.start_s, end_s=finding.end_s)
    raise RefusedError("There is no such finding at that time.")


def _check_beats(change: BeatEdit, result: Result) -> None:
    beats = result.beats
    if beats.classes is None or beats.groups is None:
        raise RefusedError("This version has no groups of beats to edit. An ECG gets them when re-analysed.")
    if not len(change.beats_s):
        raise RefusedError("No beat was chosen.")
    if change.action == "add_beat":
        _check_room(float(change.beats_s[0]), result)
    else:
        named = beats_at(beats.time_s, change.beats_s)
        if len(named) < len(change.beats_s):
            raise RefusedError("There is no beat at that time.")
        if change.action == "relabel_beats" and (beats.classes[named] == change.beat_class.encode()).all():
            raise RefusedError("Nothing was changed: every chosen beat already has that class.")
    if change.beat_class == "S":
        episodes_s = merged([(run.start_s, run.end_s) for run in result.episodes])
        if contains(episodes_s, change.beats_s - 1e-6).all():
            raise RefusedError(
                "In AF or flutter no beat counts as supraventricular. Reject the episode if it is wrong."
            )


def _check_room(time_s: float, result: Result) -> None:
    if not 0 <= time_s <= result.source.duration_s:
        raise RefusedError("Give a time within the recording.")
    if any(stretch.start_s <= time_s <= stretch.end_s for stretch in result.unreadable):
        raise RefusedError("That time is marked as unreadable, so it cannot hold a beat.")
    # The margin covers the rounding of the time when it is stored.
    if (np.abs(result.beats.time_s - time_s) <= CLOSEST_BEATS_S + 0.001).any():
        raise RefusedError(
            f"Another beat lies within {1000 * CLOSEST_BEATS_S:.0f} ms. To move that one, delete it first."
        )


def _has_episode(result: Result, start_s: float, end_s: float) -> bool:
    return any(run.start_s < end_s and run.end_s > start_s for run in result.episodes)
