"""OpenID Connect's code flow, with PKCE and a nonce, through Authlib. Import it only when it is needed.

The provider's description is fetched for each step. So a provider that is down is noticed before the
browser is sent there, and its new keys need no restart.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import requests
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.django_client import OAuth
from joserfc.errors import JoseError

from webapp.sso.answers import Claims, ProviderError
from webapp.sso.configuration import Provider, is_protected

_log = logging.getLogger(__name__)
_TIMEOUT_S = 5
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")
# A provider may also offer unsigned tokens, or ones signed with the client's own secret.
_ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)] + ["EdDSA"]
_SUBJECT = re.compile(r"[ -~]{1,255}")
_ERROR_CODE = re.compile(r"[a-z_]{1,40}")


def begin(provider: Provider, redirect_uri: str) -> tuple[str, dict[str, str]]:
    """Where to send the browser, and what to keep for ``finish``: the state, nonce and PKCE verifier."""
    with _explained():
        attempt = _client(provider).create_authorization_url(redirect_uri)
    return attempt.pop("url"), attempt | {"redirect_uri": redirect_uri}


def finish(provider: Provider, attempt: dict[str, Any], code: str) -> Claims:
    with _explained():
        client = _client(provider)
        issuer = client.server_metadata["issuer"]
        token = client.fetch_access_token(
            attempt["redirect_uri"], code=code, code_verifier=attempt["code_verifier"]
        )
        if "id_token" not in token:
            raise _misconfigured("it sent no ID token")
        expected = {"iss": {"values": [issuer]}, "aud": {"values": [provider.client_id]}}
        stated = client.parse_id_token(token, attempt["nonce"], claims_options=expected)
        subject = stated["sub"]
        if not _SUBJECT.fullmatch(subject):
            raise _misconfigured("its subject is not 1 to 255 ASCII characters")
        if not _verified_email(provider, stated) and "email_verified" not in stated:
            stated = _user_info(client, token, subject) or stated
        name = "".join(filter(str.isprintable, str(stated.get("name") or "")))
        return Claims(issuer, subject, _verified_email(provider, stated), name)


def error_code(stated: object) -> str:
    """Only a code is logged or shown, since a provider's description may name a person."""
    return stated if isinstance(stated, str) and _ERROR_CODE.fullmatch(stated) else "unknown"


def _client(provider: Provider) -> Any:
    client = OAuth().register(
        "provider",
        client_id=provider.client_id,
        client_secret=provider.client_secret,
        server_metadata_url=f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid email profile",
            "code_challenge_method": "S256",
            "default_timeout": _TIMEOUT_S,
        },
    )
    described = client.load_server_metadata()
    if described["issuer"].rstrip("/") != provider.issuer.rstrip("/"):
        raise _misconfigured(f"it calls itself {described['issuer']!r}, which is not AFSCREEN_OIDC_ISSUER")
    if not all(is_protected(described[name]) for name in _ENDPOINTS):
        raise _misconfigured("one of its endpoints is not HTTPS")
    described["id_token_signing_alg_values_supported"] = _ALGORITHMS
    if "client_secret_basic" not in described.get(
        "token_endpoint_auth_methods_supported", ["client_secret_basic"]
    ):
        client.client_kwargs["token_endpoint_auth_method"] = "client_secret_post"
    return client


def _user_info(client: Any, token: Any, subject: str) -> Any:
    """Some providers keep the address out of the ID token, and give it only here."""
    if not is_protected(client.server_metadata.get("userinfo_endpoint", "")):
        return None
    stated = client.userinfo(token=token)
    return stated if stated.get("sub") == subject else None


def _verified_email(provider: Provider, stated: Any) -> str:
    email = stated.get("email")
    # Lower-casing turns some other letters into ASCII ones, and so one address into another.
    if not isinstance(email, str) or not email.isascii() or not email.isprintable():
        return ""
    email = email.lower()
    if stated.get("email_verified") is None:
        return email if email.rpartition("@")[2] in provider.trusted_domains else ""
    # Some providers send the word as text.
    return email if str(stated["email_verified"]).lower() == "true" else ""


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except requests.RequestException as error:
        _log.warning("The identity provider gave no usable answer (%s): check AFSCREEN_OIDC_ISSUER.", error)
        raise ProviderError(
            "The identity provider cannot be reached. Sign in with your password, or try again later."
        ) from error
    except (AuthlibBaseError, JoseError) as error:
        raise _misconfigured(f"the exchange ended with the error {error_code(error.error)}") from error
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise _misconfigured(f"its answer is not OpenID Connect ({type(error).__name__})") from error


def _misconfigured(cause: str) -> ProviderError:
    _log.warning("The identity provider's answer was refused: %s.", cause)
    return ProviderError(
        "The identity provider’s answer could not be accepted. Try again, or sign in with your password. "
        "If it happens again, tell the server’s operator: the log has the cause."
    )
