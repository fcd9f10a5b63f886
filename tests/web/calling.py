"""Real HTTP calls. Every answer of the JSON API is checked against /openapi.json."""

import http.client
import json
import re
import socket
from functools import cache
from types import SimpleNamespace
from urllib.parse import quote, urlsplit

from jsonschema import Draft202012Validator

from and_server.web.openapi import document

TOKEN, READ_TOKEN = "full-s3cret", "read-s3cret"


def _not_json(word):
    raise AssertionError(f"{word} is not JSON")


@cache
def validator(reference):
    return Draft202012Validator({"$ref": reference, "components": document()["components"]})


def described(method, path):
    for template, methods in document()["paths"].items():
        if re.fullmatch(re.sub(r"{\w+}", "[^/]+", template), path.partition("?")[0]):
            return methods.get(method.lower())


def reference_in(part):
    return part["content"]["application/json"]["schema"]["$ref"]


def path_of(name):
    return "/v1/studies/" + quote(name, safe="")


class Caller:
    def __init__(self, url, token=None, context=None):
        self.address, self.context = urlsplit(url), context
        self.headers = {"Content-Type": "application/json"}
        if token:
            self.headers["Authorization"] = f"Bearer {token}"

    def send(self, method, path, body=None, headers=None):
        """A header given as None is left out."""
        if self.context:
            connection = http.client.HTTPSConnection(self.address.netloc, timeout=60, context=self.context)
        else:
            connection = http.client.HTTPConnection(self.address.netloc, timeout=60)
        headers = {
            name: value for name, value in (self.headers | (headers or {})).items() if value is not None
        }
        try:
            connection.request(method, path, json.dumps(body) if isinstance(body, dict) else body, headers)
            response = connection.getresponse()
            reply = SimpleNamespace(
                status=response.status, headers=response.headers, text=response.read().decode()
            )
        finally:
            connection.close()
        if method != "HEAD" and (reply.status >= 400 or path.startswith("/v1")):
            reply.json = json.loads(reply.text, parse_constant=_not_json)
            if reply.status == 200:
                validator(reference_in(described(method, path)["responses"]["200"])).validate(reply.json)
            else:
                validator("#/components/schemas/Refusal").validate(reply.json)
                reply.code, reply.message = reply.json["error"]["code"], reply.json["error"]["message"]
        return reply

    def ok(self, method, path, body=None):
        reply = self.send(method, path, body)
        assert reply.status == 200, reply.text
        return reply.json

    def get(self, path):
        return self.ok("GET", path)

    def post(self, path, body=None):
        return self.ok("POST", path, body)

    def create(self, spec):
        return path_of(self.post("/v1/studies", spec)["name"])

    def connect(self):
        return socket.create_connection((self.address.hostname, self.address.port), timeout=60)

    def raw(self, data):
        """All that the server says to these bytes."""
        with self.connect() as connection:
            connection.sendall(data)
            connection.shutdown(socket.SHUT_WR)
            return connection.makefile("rb").read()
