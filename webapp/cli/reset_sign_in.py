"""``afscreen reset-sign-in``."""

import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("email", metavar="EMAIL")
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument(
        "--second-factor", action="store_true", help="remove their authenticator app and recovery codes"
    )
    what.add_argument(
        "--single-sign-on", action="store_true", help="forget who they are at the identity provider"
    )


def run(args: argparse.Namespace) -> int:
    from webapp.cli import _installation

    _installation.open_database()

    from webapp.clinics.models import User
    from webapp.factors import authenticators
    from webapp.sso import identities

    user = User.objects.filter(email=args.email.strip().lower()).first()
    if user is None:
        print(f"afscreen: No account has the address {args.email!r}: check its spelling.", file=sys.stderr)
        return 1
    if args.second_factor:
        was_removed = authenticators.remove(None, user, "second factor removed by operator")
        print(f"{user.email} {'now has' if was_removed else 'had'} no second factor.")
    else:
        print(
            f"{user.email} {'is no longer' if identities.unlink(user) else 'was not'} linked to a provider."
        )
    return 0
