"""``afscreen trial-mail``."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("address", metavar="ADDRESS", help="who gets the mail")


def run(args: argparse.Namespace) -> int:
    from django.conf import settings
    from django.core.exceptions import ValidationError
    from django.core.validators import validate_email

    from webapp.cli import _installation

    with _installation.set_up():
        from webapp.mail import sending, smtp

    if not settings.MAIL:
        raise SystemExit("afscreen: Mail is off: set AFSCREEN_SMTP_HOST.")
    try:
        validate_email(args.address)
        sending.send_trial(args.address)
    except ValidationError:
        raise SystemExit(
            f"afscreen: {args.address!r} is not an e-mail address: write it as name@example.org."
        ) from None
    except smtp.MailError as error:
        raise SystemExit(f"afscreen: {error.in_full}") from error
    print(f"The mail server took a mail for {args.address}. Check that it arrives.")
    return 0
