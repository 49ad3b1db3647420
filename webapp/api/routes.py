"""``/api/v1``: authentication, the form of errors, and the routers."""

from django.conf import settings
from django.core.exceptions import TooManyFilesSent
from django.http import Http404, HttpRequest, JsonResponse
from django.http.multipartparser import MultiPartParserError
from ninja import NinjaAPI, Swagger
from ninja.errors import AuthenticationError, HttpError, ValidationError

from analysis import InputError
from webapp.api import (
    audit,
    authentication,
    cohorts,
    patients,
    reanalyses,
    recordings,
    results,
    review,
    shares,
)
from webapp.clinics.roles import RoleError
from webapp.recordings.uploads import StorageError


class _Reference(Swagger):
    template = "api/reference.html"


api = NinjaAPI(
    title="afscreen",
    version="1",
    description="A token acts as one member of one clinic, within that member's roles and its own scope. "
    'Make one under Settings, API tokens. An error\'s body is `{"error": "..."}`.',
    auth=authentication.BY_DEFAULT,
    urls_namespace="api",
    docs=_Reference(),
)
api.add_router("", recordings.router)
# Before the results, whose downloads would take "review" for the name of a format.
api.add_router("", review.router)
api.add_router("", results.router)
api.add_router("", shares.router)
api.add_router("", patients.router)
api.add_router("", cohorts.router)
api.add_router("", reanalyses.router)
api.add_router("", audit.router)


def _error(status: int, message: str) -> JsonResponse:
    return JsonResponse({"error": message}, status=status)


@api.exception_handler(AuthenticationError)
def _unauthenticated(request: HttpRequest, error: Exception) -> JsonResponse:
    response = _error(401, "The token is missing or not valid: send “Authorization: Bearer TOKEN”.")
    response["WWW-Authenticate"] = "Bearer"
    return response


@api.exception_handler(authentication.ExpiredTokenError)
def _expired(request: HttpRequest, error: Exception) -> JsonResponse:
    response = _error(401, str(error))
    response["WWW-Authenticate"] = 'Bearer error="invalid_token", error_description="The token has expired"'
    return response


@api.exception_handler(RoleError)
def _wrong_role(request: HttpRequest, error: Exception) -> JsonResponse:
    return _error(403, str(error))


@api.exception_handler(Http404)
def _not_found(request: HttpRequest, error: Exception) -> JsonResponse:
    return _error(404, "This token's clinic has nothing with that id.")


@api.exception_handler(HttpError)
def _refused(request: HttpRequest, error: HttpError) -> JsonResponse:
    return _error(error.status_code, str(error))


@api.exception_handler(ValidationError)
def _malformed(request: HttpRequest, error: ValidationError) -> JsonResponse:
    return _error(400, " ".join(f"{problem['loc'][-1]}: {problem['msg']}." for problem in error.errors))


@api.exception_handler(InputError)
@api.exception_handler(MultiPartParserError)
def _bad_input(request: HttpRequest, error: Exception) -> JsonResponse:
    return _error(400, str(error))


@api.exception_handler(TooManyFilesSent)
def _too_many_files(request: HttpRequest, error: Exception) -> JsonResponse:
    return _error(400, f"Too many files: send at most {settings.DATA_UPLOAD_MAX_NUMBER_FILES} at a time.")


@api.exception_handler(StorageError)
def _not_stored(request: HttpRequest, error: Exception) -> JsonResponse:
    return _error(507, str(error))
