"""The read-only dashboard, and the report that shows the same views from one file."""

from starlette.routing import BaseRoute

from and_server.study.reader import StudyReader


def routes(reader: StudyReader) -> list[BaseRoute]:
    return []
