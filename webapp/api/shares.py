"""Share links."""

from datetime import datetime
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema, Status
from ninja.errors import HttpError
from ninja.pagination import paginate

from webapp.api.access import TokenRequest, recording_or_404, rows
from webapp.clinics import roles
from webapp.clinics.roles import Can
from webapp.recordings.views import version_or_404
from webapp.shares import links
from webapp.shares.forms import DEFAULT_DAYS, ShareForm
from webapp.shares.models import Share

router = Router(tags=["shares"])

_OF_RECORDING = "/recordings/{uuid:recording_id}/shares"


class ShareFields(Schema, extra="forbid"):
    days: int = DEFAULT_DAYS
    passcode: str = ""
    identified: bool = False
    version: int | None = Field(None, description="The latest, if left out.")


class NewShare(Schema):
    id: UUID
    url: str = Field(description="Shown only this once.")
    expires_at: datetime


class ShareDetails(Schema):
    id: UUID
    version: int = Field(validation_alias="result.version")
    identified: bool = Field(validation_alias="is_identified")
    state: str
    expires_at: datetime
    n_openings: int


@router.post(_OF_RECORDING, response={201: NewShare}, url_name="shares")
def create_share(request: TokenRequest, recording_id: UUID, fields: ShareFields | None = None) -> Any:
    """The body is optional. By default the link is de-identified and lasts 30 days."""
    recording, chosen = recording_or_404(request, recording_id), fields or ShareFields(version=None)
    member, form = roles.check(request.auth, Can.SHARE), ShareForm(chosen.dict())
    if not form.is_valid():
        raise HttpError(400, form.problems())
    form.check_role(member)
    stored = recording.latest_result if chosen.version is None else version_or_404(recording, chosen.version)
    if stored is None:
        raise HttpError(409, "The recording has no report yet. Share it once its status is done.")
    share, url = links.create(request, member, stored, **form.cleaned_data)
    return Status(201, {"id": share.pk, "url": url, "expires_at": share.expires_at})


@router.get(_OF_RECORDING, response=list[ShareDetails], url_name="shares")
@paginate
def list_shares(request: TokenRequest, recording_id: UUID) -> Any:
    """Newest first."""
    return links.listing(recording_or_404(request, recording_id))


@router.delete("/shares/{uuid:share_id}", response={204: None}, url_name="share")
def revoke_share(request: TokenRequest, share_id: UUID) -> Any:
    share = get_object_or_404(rows(request, Share), pk=share_id)
    roles.check(request.auth, Can.SHARE)
    links.revoke(request, share)
    return Status(204, None)
