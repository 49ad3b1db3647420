"""The two kinds of code: an authenticator app's (RFC 6238), and recovery codes."""

import base64
import re
import secrets
import textwrap
from urllib.parse import quote, urlencode

from django_otp.oath import TOTP

from webapp.clinics import tokens

_APP_CODE = re.compile(r"[0-9]{6}")
_KEY_BYTES = 20
# One step either way allows for a phone's clock, and for slow typing.
_TOLERANCE_STEPS = 1
# Sixteen of these make nearly 80 bits, so a fast hash is enough. None is easily taken for another.
_RECOVERY_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
_RECOVERY_LENGTH = 16


def new_key() -> str:
    return base64.b32encode(secrets.token_bytes(_KEY_BYTES)).decode()


def new_recovery_code() -> str:
    return in_fours("".join(secrets.choice(_RECOVERY_LETTERS) for _ in range(_RECOVERY_LENGTH)), "-")


def in_fours(text: str, separator: str) -> str:
    return separator.join(textwrap.wrap(text, 4))


def recovery_digest(typed: str) -> str:
    return tokens.digest(_bare(typed))


def matching_step(key: str, typed: str, after_step: int = 0) -> int | None:
    """The time step whose code was typed, if it is about now and later than ``after_step``."""
    digits = _bare(typed)
    generator = TOTP(base64.b32decode(key))
    # The clock is read once, or the step could turn between checking a code and naming its step.
    generator.time = generator.time
    if _APP_CODE.fullmatch(digits) and generator.verify(int(digits), _TOLERANCE_STEPS, after_step + 1):
        return generator.t()
    return None


def qr_image(key: str, email: str) -> str:
    """A ``data:`` address. It has a white ground of its own, which scanners need."""
    import segno

    address = f"otpauth://totp/afscreen:{quote(email)}?{urlencode({'secret': key, 'issuer': 'afscreen'})}"
    return segno.make_qr(address, error="m").svg_data_uri(scale=4, light="white")


def _bare(typed: str) -> str:
    return "".join(typed.replace("-", " ").split()).lower()
