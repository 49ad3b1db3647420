"""The ``afscreen`` command. Django loads only once a command that needs it runs."""

import argparse
from collections.abc import Sequence

from analysis import __version__
from webapp import _interrupts
from webapp.cli import (
    add_user,
    analyze,
    backup,
    health,
    reset_sign_in,
    restore,
    serve,
    train_ppg,
    trial_mail,
    verify,
)

_COMMANDS = (
    ("serve", serve, "migrate, then run the web server and a worker"),
    ("add-user", add_user, "add a person to a clinic, creating the clinic if it is new"),
    ("reset-sign-in", reset_sign_in, "remove a person's second factor, or their link to single sign-on"),
    ("analyze", analyze, "analyse recordings with no server or database"),
    ("backup", backup, "copy the database and the stored files to a new folder; the server may be running"),
    ("restore", restore, "fill an empty installation from a backup"),
    ("verify", verify, "check that every stored file is there and whole; the server may be running"),
    ("health", health, "exit with 0 if the server on this machine is ready"),
    ("trial-mail", trial_mail, "send a mail through the SMTP server, or say why that fails"),
    ("train-ppg", train_ppg, "fit the PPG classifier to your own labelled recordings"),
)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="afscreen", description="Atrial fibrillation screening.")
    parser.add_argument("--version", action="version", version=f"afscreen {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module, summary in _COMMANDS:
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    args = parser.parse_args(argv)
    try:
        with _interrupts.unwrapped():
            return args.run(args)
    except KeyboardInterrupt:
        return 130
