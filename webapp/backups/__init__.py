"""Backups that do not depend on the kind of database or storage, so they also move an installation."""
