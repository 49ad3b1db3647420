"""``afscreen add-user``."""

import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("email", metavar="EMAIL")
    parser.add_argument("--clinic", required=True, metavar="NAME")
    parser.add_argument(
        "--role",
        required=True,
        action="append",
        choices=("admin", "clinician", "researcher"),
        help="repeat it to give several; they replace the roles that the person had",
    )
    parser.add_argument("--token", action="store_true", help="print a new API token as the last line")
    parser.add_argument(
        "--reset-password", action="store_true", help="print a password link even if a password is set"
    )


def run(args: argparse.Namespace) -> int:
    from webapp.cli import _installation

    _installation.open_database()

    from django.core.exceptions import ValidationError

    from webapp.clinics import accounts, tokens

    try:
        member = accounts.add_member(args.email, args.clinic, args.role)
    except ValidationError as error:
        print(f"afscreen: {' '.join(error.messages)}", file=sys.stderr)
        return 1
    noun = "roles" if len(member.roles) > 1 else "role"
    print(f"{member.user.email} has the {noun} {' and '.join(member.roles)} in {member.clinic.name}.")
    if args.reset_password or not member.user.has_usable_password():
        print("Give them this link to choose a password. It works once, within three days:")
        print(_installation.address() + accounts.password_path(member.user))
    if args.token:
        print("API token for this clinic, shown only now:")
        print(tokens.issue_api_token(member))
    return 0
