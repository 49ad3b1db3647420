"""Settings. Each choice is an ``AFSCREEN_`` environment variable, listed in docs/operations/server.md."""

import os
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from webapp import datadir, environment
from webapp.mail import configuration as mail_configuration
from webapp.metrics.configuration import checked_token
from webapp.sso import configuration as sso_configuration

_PACKAGE = Path(__file__).resolve().parent

DATA_DIR = datadir.prepare()
SECRET_KEY = environment.text("SECRET_KEY") or datadir.secret_key(DATA_DIR)
DEBUG = environment.is_on("DEBUG")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *environment.words("ALLOWED_HOSTS")]

# The address that users type, where it is not the one that the server listens on.
SITE_URL = environment.text("SITE_URL").rstrip("/")
if SITE_URL:
    _site = urlsplit(SITE_URL)
    if _site.scheme not in ("http", "https") or not _site.hostname:
        raise ImproperlyConfigured(f"AFSCREEN_SITE_URL is {SITE_URL!r}: write it as https://host[:port].")
    ALLOWED_HOSTS.append(_site.hostname)
    CSRF_TRUSTED_ORIGINS = [f"{_site.scheme}://{_site.netloc}"]
if SITE_URL.startswith("https:"):
    # afscreen speaks plain HTTP, so this address is a proxy's.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = _site.netloc
    SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$"]
    SECURE_HSTS_SECONDS = 365 * 86_400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
PROXIES = environment.count("PROXIES", 0, least=0)

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "ninja",  # For the Swagger UI files in its wheel.
    "webapp.clinics",
    "webapp.audit",
    "webapp.factors",
    "webapp.sso",
    "webapp.patients",
    "webapp.recordings",
    "webapp.jobs",
    "webapp.symptoms",
    "webapp.reports",
    "webapp.shares",
    "webapp.cohorts",
    "webapp.bulk",
    "webapp.mail",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "webapp.server.middleware.content_security_policy",
    "webapp.recordings.receiving.receive_uploads",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "webapp.clinics.idle.sign_out_when_idle",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "webapp.factors.gate.require_second_factor",
    "axes.middleware.AxesMiddleware",
    "webapp.server.middleware.ExplainTrouble",
]
ROOT_URLCONF = "webapp.urls"
WSGI_APPLICATION = "webapp.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # The wheel carries the templates inside the package; a checkout has them beside it.
        "DIRS": [(_PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent) / "templates"],
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "webapp.clinics.access.navigation",
            ]
        },
    }
]
TIME_ZONE = "UTC"
USE_I18N = False

_database: dict[str, Any] = (
    environ.Env.db_url_config(environment.text("DATABASE_URL"))
    if environment.text("DATABASE_URL")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "afscreen.sqlite3"}
)
if _database.get("ENGINE") == "django.db.backends.sqlite3":
    # A deferred transaction that turns into a write fails at once instead of waiting its turn.
    _database["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        # Without secure_delete, an erased patient would stay readable in the file's free pages.
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA secure_delete=ON",
    }
DATABASES = {"default": _database}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "clinics.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
IDLE_TIMEOUT_S = 60 * environment.count("IDLE_MINUTES", 30)

AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AXES_FAILURE_LIMIT = environment.count("SIGN_IN_ATTEMPTS", 5)
AXES_COOLOFF_TIME = timedelta(minutes=environment.count("LOCKOUT_MINUTES", 15))
# Both together: a whole clinic often shares one network address.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_USERNAME_FORM_FIELD = "username"
AXES_USERNAME_CALLABLE = "webapp.clinics.throttle.account_tried"
AXES_CLIENT_IP_CALLABLE = "webapp.clinics.throttle.client_address"
AXES_LOCKOUT_CALLABLE = "webapp.clinics.throttle.locked_out"
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = AXES_ENABLE_ADMIN = AXES_VERBOSE = False
# axes keeps the fields of a failed attempt, and ``next`` may hold an invitation.
AXES_SENSITIVE_PARAMETERS = [
    "username",
    "ip_address",
    "next",
    "old_password",
    "new_password1",
    "new_password2",
    "code",
]
# None while there is no single sign-on.
OIDC = sso_configuration.read()

# None while afscreen sends no mail.
MAIL = mail_configuration.read(SITE_URL)
METRICS_TOKEN = checked_token(environment.text("METRICS_TOKEN"))

NINJA_PAGINATION_CLASS = "webapp.api.paging.Paging"

_files: dict[str, Any] = {
    "BACKEND": "webapp.files.local.LocalStorage",
    "OPTIONS": {"location": DATA_DIR / "files"},
}
if _bucket := environment.text("S3_BUCKET"):
    if not environment.text("SECRET_KEY"):
        raise ImproperlyConfigured(
            "Machines that share a bucket must share a key too: set AFSCREEN_SECRET_KEY, the same on all."
        )
    # Where a key is not given, boto3 looks in its own places, such as the machine's role.
    _names = {
        "endpoint_url": "ENDPOINT_URL",
        "region_name": "REGION",
        "access_key": "ACCESS_KEY",
        "secret_key": "SECRET_KEY",
    }
    _given = {option: environment.text(f"S3_{name}") or None for option, name in _names.items()}
    _files = {"BACKEND": "webapp.files.bucket.BucketStorage", "OPTIONS": {"bucket_name": _bucket, **_given}}
STORAGES = {
    "default": _files,
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
# Beside the stored files, so that storing an upload is a rename; /tmp is often memory.
FILE_UPLOAD_TEMP_DIR = DATA_DIR / "tmp"
FILE_UPLOAD_PERMISSIONS = 0o600
DATA_UPLOAD_MAX_NUMBER_FILES = 500
UPLOAD_MAX_BYTES = 4 * 10**9

# Served from where they are installed: nothing to collect, and the package may be read-only.
STATIC_URL = "/static/"
STATICFILES_DIRS = [_PACKAGE / "static"]
STATICFILES_FINDERS = [
    "django.contrib.staticfiles.finders.FileSystemFinder",
    "django.contrib.staticfiles.finders.AppDirectoriesFinder",
    "webapp.server.finders.PlotlyFinder",
]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0

WEB_PROCESSES = environment.count("WEB_PROCESSES", 2)
JOB_LEASE_S = environment.count("JOB_LEASE_S", 30)
JOB_MAX_ATTEMPTS = environment.count("JOB_MAX_ATTEMPTS", 3)
JOB_STALL_S = environment.count("JOB_STALL_S", 600)
JOB_SWEEP_INTERVAL_S = JOB_LEASE_S / 6
# Set by ``afscreen serve``: its worker creates this file once it can take jobs.
WORKER_READY_FILE: Path | None = None

CELERY_WORKER_CONCURRENCY = environment.count("WORKERS", min(max(os.cpu_count() or 2, 2), 4))
CELERY_TASK_TIME_LIMIT = environment.count("JOB_TIME_LIMIT_S", 3600)
SHORT_JOB_TIME_LIMIT_S = min(60, CELERY_TASK_TIME_LIMIT)
# A strip must not wait behind 14-day recordings, so short jobs have a queue and a process of their own.
CELERY_TASK_DEFAULT_QUEUE = "afscreen"
SHORT_QUEUE = "afscreen-short"
CELERY_TASK_ROUTES = {"afscreen.analyze_short": {"queue": SHORT_QUEUE}}
CELERY_TASK_IGNORE_RESULT = True
# A broker that is down must not hold up an upload: the sweeper sends the message later.
CELERY_TASK_PUBLISH_RETRY = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# The lease decides who has a job, not the connection to the broker.
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]
if _broker_url := environment.text("BROKER_URL"):
    CELERY_BROKER_URL = _broker_url
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "max_retries": 0,
        "socket_connect_timeout": 2,
        "socket_timeout": 5,
        # Redis delivers a message again after this long, so it must outlast the longest job.
        "visibility_timeout": CELERY_TASK_TIME_LIMIT + 600,
    }
    # Together: a busy worker holds no message that an idle one could act on.
    CELERY_TASK_ACKS_LATE = True
    CELERY_WORKER_PREFETCH_MULTIPLIER = 1
else:
    CELERY_BROKER_URL = "spool://localhost"
    CELERY_BROKER_TRANSPORT_OPTIONS = {"folder": str(DATA_DIR / "queue"), "polling_interval": 0.1}
    # With a limit, Celery's polling loop idles for two seconds each time that it is reached.
    CELERY_WORKER_PREFETCH_MULTIPLIER = 0

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "private": {
            "class": "webapp.server.logs.PrivateFormatter",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "private"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "gunicorn.error": {"handlers": [], "propagate": True},
        # Its warnings name the account that was tried.
        "axes": {"level": "ERROR"},
    },
}
