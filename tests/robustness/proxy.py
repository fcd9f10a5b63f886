"""A TCP proxy on loopback that can cut a connection in place of passing on a reply."""

import socket
import threading
from contextlib import suppress

_HEADER_BYTES = 9  # of an HTTP/2 frame: length (3), type, flags, stream (4)
_DATA, _HEADERS = 0, 1
_SPACING = 3  # every third reply is dropped, so that it is not always the same call and its retries


class Replies:
    """What the proxies saw of the servers' replies, and how many more they are to drop."""

    def __init__(self):
        self.to_drop = self.dropped = self.storage_failures = self._seen = 0
        self._lock = threading.Lock()

    def passes(self, kind, payload):
        """Only a call that succeeded has a DATA frame, so by then its change is committed."""
        with self._lock:
            self.storage_failures += kind == _HEADERS and b"storage" in payload
            self._seen += kind == _DATA
            if kind != _DATA or not self.to_drop or self._seen % _SPACING:
                return True
            self.to_drop -= 1
            self.dropped += 1
            return False


class Proxy:
    def __init__(self, server_address, replies):
        host, _, port = server_address.rpartition(":")
        self._server, self._replies = (host, int(port)), replies
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        _hang_up(self._listener)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[client], daemon=True).start()

    def _serve(self, client):
        with suppress(OSError), client, socket.create_connection(self._server) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            requests = threading.Thread(target=_copy, args=[client, server], daemon=True)
            requests.start()
            try:
                self._copy_replies(server, client)
            finally:
                _hang_up(client, server)
                requests.join()

    def _copy_replies(self, server, client):
        with server.makefile("rb") as frames:
            while len(header := frames.read(_HEADER_BYTES)) == _HEADER_BYTES:
                payload = frames.read(int.from_bytes(header[:3]))
                if not self._replies.passes(header[3], payload):
                    return
                client.sendall(header + payload)


def _copy(source, target):
    with suppress(OSError):
        while data := source.recv(65_536):
            target.sendall(data)
    _hang_up(source, target)


def _hang_up(*ends):
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
