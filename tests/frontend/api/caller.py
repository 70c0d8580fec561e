from django.test import Client

from frontend import accounts
from tests.sites import TESTER


class Caller:
    """Each method asserts the status, which is that of success unless `expect` is given, and returns the JSON."""

    def __init__(self, token):
        self.client = Client(headers={"Authorization": f"Token {token}"}, enforce_csrf_checks=True)

    @classmethod
    def of(cls, user):
        return cls(accounts.make_token(user, "Tests", TESTER)[1])

    def get(self, path, expect=200, **query):
        return _read(self.client.get(f"/api/v1/{path}", query), expect)

    def ids(self, path, **query):
        return [row["id"] for row in self.get(path, **query)["results"]]

    def post(self, path, expect=201, **body):
        return self._send("post", path, expect, body)

    def put(self, path, expect=200, **body):
        return self._send("put", path, expect, body)

    def patch(self, path, expect=200, **body):
        return self._send("patch", path, expect, body)

    def delete(self, path, expect=204):
        return self._send("delete", path, expect, {})

    def upload(self, path, expect=200, **fields):
        return _read(self.client.post(f"/api/v1/{path}", fields), expect)

    def _send(self, method, path, expect, body):
        return _read(getattr(self.client, method)(f"/api/v1/{path}", body, content_type="application/json"), expect)


def _read(response, expect):
    assert response.status_code == expect, response.content.decode()
    return response.json() if response.content else None
