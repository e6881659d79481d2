"""A feed publisher on loopback."""

import hashlib
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Publisher(BaseHTTPRequestHandler):
    """Serves `server.feed`, after it has used up `server.mishaps`: functions that each answer one request."""

    def do_GET(self):
        with suppress(ConnectionError):
            (self.server.mishaps.pop(0) if self.server.mishaps else Publisher.publish)(self)

    def publish(self):
        version = hashlib.sha256(self.server.feed).hexdigest()
        told, asked = self.server.validator
        if self.headers[asked] == version:
            self.answer(304)
        else:
            self.answer(200, self.server.feed, {told: version})

    def answer(self, status, body=b"", headers=None):
        self.server.statuses.append(status)
        self.send_response(status)
        for key, value in ({"Content-Length": len(body)} | (headers or {})).items():
            if value is not None:
                self.send_header(key, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def publishing(feed):
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.feed, server.mishaps, server.statuses = feed, [], []
        server.validator = ("ETag", "If-None-Match")
        server.address = f"http://127.0.0.1:{server.server_port}/gtfs.zip"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
