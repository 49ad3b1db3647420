"""The commands of docker-compose.yml as plain processes, with PostgreSQL, Redis and a bucket.

Each has a data folder of its own, so they share no file.
"""

import re
import secrets
import shutil
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import boto3
import yaml
from botocore.config import Config

from benchmarks.processes import Group
from tests import postgres
from tests.system.processes import free_port, is_listening
from tests.system.server import CHECKOUT, Installation

COMPOSE_FILE = CHECKOUT / "docker-compose.yml"
_SECRETS = ("AFSCREEN_SECRET_KEY", "POSTGRES_PASSWORD", "REDIS_PASSWORD")
_SCRIPT = str(Path(sys.executable).with_name("afscreen"))


def services(variables):
    """As Compose would read them. A required variable that is not given raises ``KeyError``."""

    def value(match):
        name, sign, default = match.groups()
        return variables[name] if sign == "?" else variables.get(name, default)

    def filled(node):
        if isinstance(node, dict):
            return {key: filled(each) for key, each in node.items()}
        if isinstance(node, list):
            return [filled(each) for each in node]
        return re.sub(r"\$\{(\w+):([?-])([^}]*)\}", value, node) if isinstance(node, str) else node

    return filled(yaml.safe_load(COMPOSE_FILE.read_text())["services"])


class Cluster(Installation):
    def __init__(self, folder, n_workers=1, **environment):
        self.redis_port, self._bucket_port = free_port(), free_port()
        self.variables = {name: secrets.token_hex(32) for name in _SECRETS} | {
            "AFSCREEN_PORT": str(free_port()),
            "AFSCREEN_S3_BUCKET": "afscreen",
            "AFSCREEN_S3_ENDPOINT_URL": f"http://127.0.0.1:{self._bucket_port}",
            "AFSCREEN_S3_REGION": "us-east-1",
            "AFSCREEN_S3_ACCESS_KEY": "test",
            "AFSCREEN_S3_SECRET_KEY": "test",
        }
        self.services = services(self.variables)
        shared = self.services["web"]["environment"]
        here = {
            "AFSCREEN_DATABASE_URL": postgres.new_database(),
            "AFSCREEN_BROKER_URL": shared["AFSCREEN_BROKER_URL"].replace(
                "@redis/", f"@127.0.0.1:{self.redis_port}/"
            ),
            "AWS_EC2_METADATA_DISABLED": "true",
            "no_proxy": "127.0.0.1",
            **environment,
        }
        super().__init__(folder, [_SCRIPT], **shared | here)
        self._names = ["web", "scheduler", *["worker"] * n_workers]
        self.groups = [self._container(name, number, here) for number, name in enumerate(self._names)]
        local = ["--bind", "127.0.0.1", "--port", str(self.redis_port)]
        self._redis = Group([*self.services["redis"]["command"], *local], None, folder, "redis")
        self._failure_flag = folder / "bucket-fails"
        server = [sys.executable, "-m", "tests.system.bucket_server", str(self._bucket_port)]
        self._bucket = Group([*server, self._failure_flag], self.environment, folder, "bucket")

    def _container(self, name, number, here):
        (folder := self.folder / f"{name}-{number}").mkdir()
        service = self.services[name]
        own = service["environment"] | here | {"AFSCREEN_DATA_DIR": str(folder / "data")}
        return Group(_installed(service["command"]), self.environment | own, folder, name)

    @contextmanager
    def backed(self):
        """Redis and the bucket alone."""
        try:
            self._bucket.start()
            self._start_redis()
            self._bucket.await_ready(partial(is_listening, self._bucket_port))
            self._s3 = boto3.client(
                "s3",
                "us-east-1",
                endpoint_url=self.variables["AFSCREEN_S3_ENDPOINT_URL"],
                aws_access_key_id="test",
                aws_secret_access_key="test",
                config=Config(proxies={}),
            )
            self._s3.create_bucket(Bucket="afscreen")
            yield self
            self._s3.close()
        finally:
            self._redis.kill()
            self._bucket.kill()

    @contextmanager
    def serving(self, echo=True):
        with self.backed(), super().serving(echo):
            yield self

    def health(self):
        """The exit status of each container's check."""
        checks = [
            Group(
                _installed(self.services[name]["healthcheck"]["test"][1:]),
                each.environment,
                each.folder,
                "health",
            )
            for name, each in zip(self._names, self.groups, strict=True)
        ]
        for check in checks:
            check.start()
        return [check.leader.wait() for check in checks]

    def stored_keys(self):
        pages = self._s3.get_paginator("list_objects_v2").paginate(Bucket="afscreen")
        return {each["Key"] for page in pages for each in page.get("Contents", ())}

    @contextmanager
    def storage_down(self):
        self._failure_flag.touch()
        try:
            yield
        finally:
            self._failure_flag.unlink()

    @contextmanager
    def broker_down(self):
        self._redis.kill()
        try:
            yield
        finally:
            self._start_redis()

    def empty_broker(self):
        with self.broker_down():
            shutil.rmtree(self.folder / "appendonlydir")

    def _start_redis(self):
        self._redis.start()
        self._redis.await_ready(lambda: "Ready to accept" in self._redis.log(since_start=True))


def _installed(command):
    assert command[0] == "afscreen"
    return [_SCRIPT, *command[1:]]
