"""moto's S3 on a port of this machine. It fails every request while a given file exists."""

import logging
import sys
from pathlib import Path

from moto.server import create_backend_app
from werkzeug.serving import run_simple


def main(port, failure_flag):
    s3 = create_backend_app("s3")

    def application(environ, start_response):
        if not Path(failure_flag).exists():
            return s3(environ, start_response)
        environ["wsgi.input"].read(int(environ.get("CONTENT_LENGTH") or 0))
        start_response("500 Internal Server Error", [("Content-Type", "application/xml")])
        return [b"<Error><Code>InternalError</Code></Error>"]

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    run_simple("127.0.0.1", int(port), application, threaded=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
